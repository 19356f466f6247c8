"""Tells tables from rasters."""

import zipfile
from pathlib import Path

from gridgen.common.errors import GridgenError
from gridgen.common.text import sniff_encoding

RASTER_FORMATS = ("gtiff", "cog", "netcdf", "xyz")
RASTER_SUFFIXES = {".tif": "gtiff", ".tiff": "gtiff", ".nc": "netcdf", ".xyz": "xyz"}

_TEXT_RASTERS = (b"ncols", b"nrows", b"dsaa", b"<vrt", b"north:", b"begin_of_head")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def is_raster_job(source: Path, output: Path) -> bool:
    """XYZ text is a table, unless a raster is asked for."""
    if source.suffix.lower() == ".gz":
        raise GridgenError(f"{source} is packed. Unpack it first; a table can be piped in, with - as the input.")
    if RASTER_SUFFIXES.get(output.suffix.lower(), "xyz") != "xyz":
        return True
    if not source.is_file():
        return False
    with source.open("rb") as stream:
        start = stream.read(4096)
    mark, encoding = sniff_encoding(start)
    if start[len(mark) :].lstrip().lower().startswith(_TEXT_RASTERS):
        return True
    if source.suffix.lower() in _TABLE_SUFFIXES or zipfile.is_zipfile(source):
        return False
    return b"\0" in start and (encoding == "utf-8" or (not mark and source.suffix.lower() != ".xyz"))
