"""Checks a build, registers it with PROJ, and packages it."""
