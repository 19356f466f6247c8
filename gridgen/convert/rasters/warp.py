"""Fills one tile of the output."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gridgen.common.arrays import Floats
from gridgen.convert.conversion import Conversion, Triple
from gridgen.convert.intermediates import NAMES, Intermediates
from gridgen.convert.rasters import resampling
from gridgen.convert.rasters.frame import Frame
from gridgen.convert.rasters.mapping import Mapping, Patch, Tile, finite
from gridgen.convert.rasters.source import Source

# What the polynomials may cost a height, in metres: their own error plus their slip times the steepest step.
TOLERANCE = 0.0005
# Float32 cannot hold geocentric coordinates.
STEP_BANDS = ("geoid", "mdt", "h_wgs84", "h_vn2000")

_SMALLEST_PATCH = 32 * 32
_LARGEST_SLIP = 1e-3
_MOST_READ = 4_000_000
# Few enough for the processor's cache, yet enough that threads seldom wait for each other.
_STRIP_PIXELS = 131_072


@dataclass
class Warped:
    tile: Tile
    bands: Floats
    off_grids: int = 0
    """Pixels that the input has a value for, but the grids have none."""

    def part(self, tile: Tile) -> Floats:
        top, left = tile.rows.start - self.tile.rows.start, tile.columns.start - self.tile.columns.start
        return self.bands[:, top : top + len(tile.rows), left : left + len(tile.columns)]


class Warper:
    def __init__(self, conversion: Conversion, source: Source, frame: Frame, method: str, steps: bool) -> None:
        self.conversion, self.source, self.method = conversion, source, method
        self.mapping = Mapping(conversion, source, frame)
        self.intermediates = Intermediates(conversion) if steps else None
        self.band_count = source.dataset.count + len(STEP_BANDS) * steps

    def warp(self, tile: Tile) -> Warped:
        result = Warped(tile, np.full((self.band_count, len(tile.rows), len(tile.columns)), np.nan, self.source.dtype))
        self._fill(tile, result)
        if self.intermediates:
            self._add_steps(self.intermediates, result)
        return result

    def _fill(self, tile: Tile, result: Warped) -> None:
        pixels, size = len(tile.rows) * len(tile.columns), self._footprint(tile)
        patch = self.mapping.patch(tile)
        if patch.position_error < _LARGEST_SLIP:
            column, row = patch.outline()
            window = self._window(column, row, size)
            if window is None:
                return
            if patch.height_error <= TOLERANCE and _area(window) <= _MOST_READ:
                block = self.source.read(self.source.band, *window)
                if _is_accurate(patch, block):
                    self._resample(tile, result, patch.counted_from(window).strip, window, block, size)
                    return
        if pixels <= _SMALLEST_PATCH:
            column, row, change = self.mapping.exact(self.mapping.centres(*map(np.array, tile)))
            known = finite(column, row)
            window = self._window(column[known], row[known], size) if known.any() else None
            if window is None:
                return
            if _area(window) <= _MOST_READ or pixels == 1:
                column, row = np.where(known, [column - window.columns.start, row - window.rows.start], -1.0)
                block = self.source.read(self.source.band, *window)
                self._resample(tile, result, lambda rows: (column[rows], row[rows], change[rows]), window, block, size)
                return
        for half in tile.halves():
            self._fill(half, result)

    def _footprint(self, tile: Tile) -> tuple[float, float]:
        """The width and height of the box round an output pixel, in input pixels."""
        if self.method not in resampling.AREA_METHODS:
            return 1.0, 1.0
        middles = (axis[len(axis) // 2] + np.array([-0.5, 0.5]) for axis in tile)
        spans = [np.ptp(values) for values in self.mapping.exact(self.mapping.centres(*middles))[:2]]
        width, height = (max(round(float(span), 7), 1.0) if np.isfinite(span) else 1.0 for span in spans)
        return min(width, 2.0 * self.source.width), min(height, 2.0 * self.source.height)

    def _window(self, column: Floats, row: Floats, size: tuple[float, float]) -> Tile | None:
        """The input pixels that these positions need, or None if they all miss the input."""
        spans = []
        for positions, length, count in ((row, size[1], self.source.height), (column, size[0], self.source.width)):
            reach = _reach(length)
            low, high = max(math.floor(positions.min()), -reach), min(math.ceil(positions.max()), count + reach)
            if low > high:
                return None
            spans.append(range(low - reach - 1, high + reach + 2))
        return Tile(*spans)

    def _resample(
        self,
        tile: Tile,
        result: Warped,
        strip: Callable[[slice], Triple],
        window: Tile,
        block: Floats,
        size: tuple[float, float],
    ) -> None:
        route, source, bands = self.conversion.route, self.source, result.part(tile)
        others = {at: source.read(at, *window) for at in source.names if at != source.band}
        height = max(_STRIP_PIXELS // len(tile.columns), 1)
        for rows in (slice(top, top + height) for top in range(0, len(tile.rows), height)):
            column, row, change = strip(rows)
            # A position far off the input is drawn in to the block's margin, which is nodata.
            for positions, length, count in ((column, size[0], block.shape[1]), (row, size[1], block.shape[0])):
                np.clip(positions, _reach(length), count - 1 - _reach(length), out=positions)
            if self.method in resampling.AREA_METHODS:
                values = resampling.over_area(self.method, block, column, row, size)
            else:
                values = getattr(resampling, self.method)(block, column, row)
            if route.source.down != route.target.down:
                values = -values
            (np.subtract if route.target.down else np.add)(
                values, change, out=bands[source.band - 1, rows], casting="same_kind"
            )
            for at, other in others.items():
                bands[at - 1, rows] = resampling.nearest(other, column, row) + change * 0
            if np.isnan(change.sum()):
                result.off_grids += int(np.count_nonzero(np.isnan(change) & ~np.isnan(values)))

    def _add_steps(self, intermediates: Intermediates, result: Warped) -> None:
        first, second, _ = self.mapping.centres(*map(np.array, result.tile))
        values = result.bands[self.source.band - 1]
        known = ~np.isnan(values)
        target = first[known], second[known], values[known].astype(float)
        back = replace(self.conversion, route=self.conversion.route.reversed())
        columns = dict(zip(NAMES, intermediates.at(back.run(*target), target), strict=True))
        for band, name in zip(result.bands[-len(STEP_BANDS) :], STEP_BANDS, strict=True):
            band[known] = np.where(np.isfinite(columns[name]), columns[name], np.nan)


def _reach(length: float) -> int:
    return math.ceil(length / 2) + resampling.MARGIN


def _area(window: Tile) -> int:
    return len(window.rows) * len(window.columns)


def _is_accurate(patch: Patch, block: Floats) -> bool:
    def within(step: float) -> bool:
        return not patch.height_error + patch.position_error * step > TOLERANCE

    def steepest(axis: int) -> float:
        return float(np.fmax.reduce(np.abs(np.diff(block, axis=axis)), axis=None))

    relief = float(np.fmax.reduce(block, axis=None) - np.fmin.reduce(block, axis=None))
    return within(relief) or (within(steepest(0)) and within(steepest(1)))
