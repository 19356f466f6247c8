"""Readers for each kind of input, the catalogue of named models, and the embedded data."""
