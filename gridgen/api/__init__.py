"""The public functions. Each imports what it needs when called, so that `gridgen --help` loads no numpy."""
