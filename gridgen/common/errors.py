"""The exceptions, and the log that carries notes and warnings."""

import logging

log = logging.getLogger("gridgen")


class GridgenError(Exception):
    """Bad data or a failed check. The message names the file, the place and the remedy."""


class UsageError(GridgenError):
    """Arguments that cannot work, whatever the data."""
