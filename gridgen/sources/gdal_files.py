"""Opens one variable of anything GDAL reads, with errors in words."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from gridgen.common.errors import GridgenError

GDAL_ERRORS = (RasterioError, CPLE_BaseError)

METRES_PER_UNIT = {
    **dict.fromkeys(["", "m", "metre", "metres", "meter", "meters"], 1.0),
    **dict.fromkeys(["cm", "centimetre", "centimetres", "centimeter", "centimeters"], 0.01),
    **dict.fromkeys(["mm", "millimetre", "millimetres", "millimeter", "millimeters"], 0.001),
    **dict.fromkeys(["ft", "foot", "feet"], 0.3048),
    **dict.fromkeys(["fathom", "fathoms"], 1.8288),
}


def metres_per_unit(path: Path, unit: str | None) -> float:
    try:
        return METRES_PER_UNIT[(unit or "").strip().lower()]
    except KeyError:
        raise GridgenError(f"{path} is in {unit!r}, which is not a length that gridgen knows. Give metres.") from None


def unreadable(path: Path, error: Exception) -> GridgenError:
    reason = str(error.__cause__ or error).rstrip(". \n")
    is_table = path.suffix.lower() in (".csv", ".tsv", ".txt", ".xyz", ".xlsx")
    remedy = "Points must be on a regular lattice to be one" if is_table else "Check that the file is whole"
    return GridgenError(f"{path} cannot be read as a grid: {reason}. {remedy}.")


def open_quietly(name: str | Path) -> rasterio.DatasetReader:
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        return rasterio.open(name)


@contextmanager
def open_raster(
    path: Path, usual_names: Collection[str], variable: str | None = None, prefix: str = ""
) -> Iterator[rasterio.DatasetReader]:
    """Of several variables, the one named, else the only one with a usual name."""
    try:
        # Without AAIGRID_DATATYPE, GDAL judges the type from the first rows and may cut decimals off.
        with rasterio.Env(AAIGRID_DATATYPE="Float64"):
            dataset = open_quietly(prefix.replace("FILE", str(path.absolute())) or path.absolute())
            if dataset.count == 0 or (variable and dataset.subdatasets):
                with dataset:
                    listed = [name for key, name in dataset.tags(ns="SUBDATASETS").items() if key.endswith("_NAME")]
                dataset = open_quietly(_choose(path, listed, usual_names, variable))
    except GDAL_ERRORS as error:
        raise unreadable(path, error) from error
    with dataset:
        held = dataset.tags(1).get("NETCDF_VARNAME")
        if variable and variable != held and not dataset.name.endswith(variable):
            raise GridgenError(f"{path} has no variable {variable!r}. Leave --variable out.")
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise GridgenError(f"{path} has no regular grid of coordinates. Georeference it, or regrid it, first.")
        _require_whole(path, dataset, bool(prefix))
        yield dataset


def _require_whole(path: Path, dataset: rasterio.DatasetReader, packed: bool) -> None:
    """netCDF's classic format reads the missing part of a cut-off file as zeros, without an error."""
    if dataset.driver == "netCDF" and not packed:
        from gridgen.sources.netcdf_size import promised_size

        if (promised := promised_size(path)) > path.stat().st_size:
            raise GridgenError(f"{path} is truncated: it should be {promised:,} bytes. Download it again.")


def _choose(path: Path, listed: list[str], usual_names: Collection[str], variable: str | None) -> str:
    by_name = {name.rpartition(":")[2].strip("/"): name for name in listed}
    found = [name for name in by_name if (name == variable if variable else name.lower() in usual_names)]
    if len(found) != 1:
        raise GridgenError(
            f"{path} holds the variables {', '.join(by_name) or '(none)'}. "
            "Choose one with convert's --variable, or save it alone with gdal_translate."
        )
    return by_name[found[0]]
