"""What a conversion of a file did."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Outcome:
    """The result of ``convert_file``."""

    converted: int
    """Rows written, or output pixels that hold a value."""
    left_out: int
    """Rows set aside, or pixels that lie off the grids."""
    rejected_file: Path | None = None
    """Where the rows that were set aside are."""
