"""What surrounds every public call."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from gridgen.common.environment import own_proj
from gridgen.common.errors import GridgenError

AnyPath = str | PathLike[str]


@contextmanager
def guarded() -> Iterator[None]:
    """Hides the user's PROJ settings, and turns the system's errors into ours."""
    with own_proj():
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise GridgenError(
                f"{place}{error.strerror or error}. Check the path, its permissions and the disk."
            ) from error
        except MemoryError as error:
            raise GridgenError("Out of memory. Use smaller --bounds, or a larger --step or --resolution.") from error


def optional_path(path: AnyPath | None) -> Path | None:
    return None if path is None else Path(path)


def name_or_path(source: AnyPath) -> str | Path:
    """Only a string can be a name such as ``geotool``."""
    return source if isinstance(source, str) else Path(source)
