"""Source grids that GDAL reads: netCDF, GeoTIFF, GTX and the rest."""

from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import Window

from gridgen.common.arrays import Floats
from gridgen.common.errors import GridgenError
from gridgen.geodesy.lattice import Lattice
from gridgen.sources.gdal_files import GDAL_ERRORS, metres_per_unit, unreadable
from gridgen.sources.grid_window import SourceGrid


def gdal_grid(path: Path, dataset: rasterio.DatasetReader) -> SourceGrid:
    transform = dataset.transform
    wkt = dataset.crs.to_wkt() if dataset.crs else ""
    if wkt.startswith("PROJ") or "PROJCS" in wkt or transform.b or transform.d or transform.a < 0:
        raise GridgenError(f"{path} is projected or rotated. Warp it to WGS 84 latitude and longitude first.")
    if "VN-2000" in wkt:
        raise GridgenError(f"{path} is on VN2000, but grids are looked up on WGS 84. Convert it with gridgen first.")
    if dataset.count > 1 and dataset.driver == "netCDF":
        raise GridgenError(f"{path} holds {dataset.count} times or levels. Save one with gdal_translate -b.")
    # GDAL gives the corner of the first pixel for point and area grids alike.
    south_up = transform.e > 0
    west, first_latitude = transform @ (0.5, 0.5)
    north = first_latitude + transform.e * (dataset.height - 1) if south_up else first_latitude
    lattice = Lattice(west, north, transform.a, abs(transform.e), dataset.width, dataset.height)
    tags = {key.rpartition("#")[2]: value for key, value in dataset.tags().items()} | dataset.tags(1)
    factor = metres_per_unit(path, dataset.units[0] or tags.get("unit"))

    def read(rows: range, columns: range) -> Floats:
        top = dataset.height - rows.stop if south_up else rows.start
        try:
            stored = dataset.read(1, window=Window(columns.start, top, len(columns), len(rows)), masked=True)
        except GDAL_ERRORS as error:
            raise unreadable(path, error) from error
        values: Floats = (stored.astype(float).filled(np.nan) * dataset.scales[0] + dataset.offsets[0]) * factor
        return values[::-1] if south_up else values

    return SourceGrid(lattice, read, tags)
