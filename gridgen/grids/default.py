"""The embedded default, built once into the cache so that other programs can read its grids."""

import hashlib
import os
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gridgen.common.errors import GridgenError
from gridgen.common.files import writable_cache_folder
from gridgen.common.release import VERSION
from gridgen.grids.folder import Build, open_build

_PACKAGE = Path(__file__).parent.parent


def default_build() -> Build:
    folder = cache_home("default") / f"{VERSION}-{code_fingerprint()}"
    if build := _intact(folder):
        return build
    from gridgen.grids.building import write_build
    from gridgen.grids.recipe import Recipe

    try:
        return replace(write_build(Recipe(), folder, overwrite=True), is_default=True)
    except GridgenError:
        # Another process may have got there first.
        if build := _intact(folder):
            return build
        raise


def _intact(folder: Path) -> Build | None:
    with suppress(GridgenError):
        build = open_build(folder)
        if all(map(build.is_intact, build.grids)):
            return replace(build, is_default=True)
    return None


def code_fingerprint(*more: str) -> str:
    """Of the code and data that make the grids, since an install from git can change within a version."""
    digest = hashlib.sha256()
    for pattern in ("geodesy/*.py", "grids/*.py", "routes/*.py", "sources/data/*.tif", "sources/data/*.csv", *more):
        for path in sorted(_PACKAGE.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def cache_home(name: str) -> Path:
    try:
        return writable_cache_folder(name)
    except GridgenError:
        # Containers often have no home folder. A shared temporary one will do only if it is ours alone.
        if os.environ.get("GRIDGEN_CACHE") or not hasattr(os, "getuid"):
            raise
        folder = Path(tempfile.gettempdir(), f"gridgen-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        if folder.lstat().st_uid != os.getuid() or folder.lstat().st_mode & 0o022:
            raise
        return folder
