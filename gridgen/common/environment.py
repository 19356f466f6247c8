"""Keeps the user's PROJ settings away from the copies of PROJ inside pyproj and rasterio.

Each copy needs a database of its own version, so a variable set for the system's PROJ breaks them.
"""

import importlib.util
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_lock = threading.Lock()
_hidden: dict[str, str] = {}
_depth = 0


def _harmful_variables() -> list[str]:
    # A rasterio from conda or a distribution shares the system's PROJ, and may need PROJ_DATA to find it.
    spec = importlib.util.find_spec("rasterio")
    bundled = spec and spec.origin and (Path(spec.origin).parent / "proj_data").is_dir()
    return ["PROJ_AUX_DB", "PROJ_DATA", "PROJ_LIB"] if bundled else ["PROJ_AUX_DB"]


@contextmanager
def own_proj() -> Iterator[None]:
    """Hide those variables until the last concurrent caller is done."""
    global _depth
    with _lock:
        if _depth == 0:
            _hidden.update({name: os.environ.pop(name) for name in _harmful_variables() if name in os.environ})
        _depth += 1
    try:
        yield
    finally:
        with _lock:
            _depth -= 1
            if _depth == 0:
                os.environ.update(_hidden)
                _hidden.clear()


def users_environment() -> dict[str, str]:
    """The environment as the user set it, for running their own tools."""
    return {**os.environ, **_hidden}
