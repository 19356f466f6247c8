"""Where each output pixel lies in the input, and how its height changes: by PROJ, or by polynomials checked on it.

Positions are smooth, so a tile needs PROJ at a few nodes only. Grids are not smooth, so they are looked up at
every pixel.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from gridgen.common.arrays import Floats, Mask
from gridgen.convert.conversion import Conversion, Triple, transform
from gridgen.convert.rasters.frame import WGS84, Frame, pixel_of
from gridgen.convert.rasters.resampling import smooth
from gridgen.convert.rasters.source import Source
from gridgen.geodesy import chebyshev
from gridgen.geodesy.lattice import Bounds, Surface
from gridgen.sources.grid_files import GEOID, read_window

_NODES, _PROBES = 7, 12
# The order of the quantities sampled on a tile. SMOOTH is the change in height that no grid accounts for.
_COLUMN, _ROW, _SMOOTH, _LON, _LAT = range(5)


class Tile(NamedTuple):
    rows: range
    columns: range

    def halves(self) -> list["Tile"]:
        if len(self.rows) >= len(self.columns):
            middle = len(self.rows) // 2
            return [Tile(rows, self.columns) for rows in (self.rows[:middle], self.rows[middle:])]
        middle = len(self.columns) // 2
        return [Tile(self.rows, columns) for columns in (self.columns[:middle], self.columns[middle:])]


@cache
def _spread(count: int) -> Floats:
    """The matrix from a tile's nodes to this many evenly spaced points, ends included."""
    return chebyshev.interpolation_matrix(chebyshev.points(0, 1, _NODES), np.linspace(0, 1, count))


@dataclass(frozen=True)
class Patch:
    """The polynomials of one tile."""

    tile: Tile
    nodes: Floats
    position_error: float
    """The largest at the probes, in input pixels."""
    height_error: float
    grids: list[Surface]
    """Those that vary over the tile, signed."""

    def outline(self) -> Floats:
        """Columns and rows of the input, all over the tile."""
        return _spread(33) @ self.nodes[:_SMOOTH] @ _spread(33).T

    def counted_from(self, window: Tile) -> "Patch":
        origin = np.array([window.columns.start, window.rows.start, 0, 0, 0])
        return replace(self, nodes=self.nodes - origin[:, None, None])

    def strip(self, rows: slice) -> Triple:
        down, across = _spread(len(self.tile.rows))[rows], _spread(len(self.tile.columns)).T
        column, row, change = down @ self.nodes[:_LON] @ across
        for grid in self.grids:
            lattice = grid.lattice
            place = (
                (self.nodes[_LON] - lattice.west) / lattice.lon_step,
                (lattice.north - self.nodes[_LAT]) / lattice.lat_step,
            )
            # Single precision places a pixel to under a metre, in which no grid changes by 0.1 mm.
            change += smooth(grid.values, *((down @ np.array(place)).astype(np.float32) @ across.astype(np.float32)))
        return column, row, change


class Mapping:
    """All in heights, and at z = 0, as gdalwarp has it."""

    def __init__(self, conversion: Conversion, source: Source, frame: Frame) -> None:
        route = conversion.route
        self.source, self.frame, self.area = source, frame, conversion.area
        self.start, self.end = route.source.horizontal, route.target.horizontal
        self._back = conversion.between(replace(route.target, down=False), replace(route.source, down=False))
        self._to_wgs84 = conversion.moving(self.end, WGS84)
        self._roughly_back = conversion.moving(self.end, self.start)
        self._grids = []
        for step in route.link.steps:
            assert step.grid
            grid = read_window(conversion.build.path(step.grid), GEOID, conversion.build.bounds(step.grid))[0]
            self._grids.append(replace(grid, values=(-grid.values if step.inverse else grid.values).astype(np.float32)))

    def centres(self, rows: Floats, columns: Floats) -> Triple:
        """In the target's axis order."""
        east, north = self.frame.transform @ tuple(np.meshgrid(columns + 0.5, rows + 0.5))
        return (north, east, np.zeros(east.shape)) if self.end.north_first else (east, north, np.zeros(east.shape))

    def _in_pixels(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        column, row = pixel_of(self.source, self.start, (second, first) if self.start.north_first else (first, second))
        return column - 0.5, row - 0.5

    def exact(self, centres: Triple) -> Triple:
        """The input's column and row, and the change in height. Off the grids only the change is NaN."""
        first, second, z = self._back.run(*centres)
        if (failed := np.isnan(z)).any():
            first[failed], second[failed], _ = transform(self._roughly_back, *(values[failed] for values in centres))
        return (*self._in_pixels(first, second), -z)

    def sample(self, tile: Tile, shares: Floats) -> Floats:
        """The five quantities at these shares of the tile's height and width."""
        centres = self.centres(*(axis[0] + shares * (len(axis) - 1) for axis in tile))
        column, row, change = self.exact(centres)
        lat, lon, _ = transform(self._to_wgs84, *centres)
        if np.isfinite(lon + lat).all():
            change = change - sum(grid.at(lon, lat) for grid in self._grids)
        return np.array([column, row, change, lon, lat])

    def patch(self, tile: Tile) -> Patch:
        """Its errors are NaN where polynomials cannot serve: at the area's edge, or at a gap in a grid."""
        nodes = self.sample(tile, chebyshev.points(0, 1, _NODES))
        if not np.isfinite(nodes[[_COLUMN, _ROW, _LON, _LAT]]).all():
            return Patch(tile, nodes, np.nan, np.nan, [])
        probes = self.sample(tile, np.linspace(0, 1, _PROBES))
        with np.errstate(invalid="ignore"):
            errors = np.abs(_spread(_PROBES) @ nodes @ _spread(_PROBES).T - probes).max(axis=(1, 2))
        position_error = float(errors[_COLUMN] + errors[_ROW])
        lon, lat = _spread(65) @ nodes[_LON:] @ _spread(65).T
        box = Bounds(lon.min(), lat.min(), lon.max(), lat.max())
        box = box.padded(1e-8 + 1e-4 * (box.east - box.west))
        parts = [grid.cut(box.padded(1.01 * grid.lattice.lat_step)) for grid in self._grids]
        is_outside = self.area and not self.area.overlap(box.padded(0.01))
        if is_outside or any(np.isnan(part.values).all() for part in parts):
            nodes[_SMOOTH] = np.nan
            return Patch(tile, nodes, position_error, 0.0, [])
        if (self.area and not self.area.covers(box)) or any(np.isnan(part.values).any() for part in parts):
            return Patch(tile, nodes, position_error, np.nan, [])
        varying = [replace(part, values=part.values.copy()) for part in parts if np.ptp(part.values)]
        nodes[_SMOOTH] += sum(float(part.values[0, 0]) for part in parts if not np.ptp(part.values))
        return Patch(tile, nodes, position_error, float(errors[_SMOOTH]), varying)


def finite(column: Floats, row: Floats) -> Mask:
    return np.asarray(np.isfinite(column) & np.isfinite(row))
