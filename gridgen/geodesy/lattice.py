"""Regions, regular lattices of nodes, and values on them. All angles are in degrees."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from gridgen.common.arrays import Floats, Integers, Mask
from gridgen.common.errors import UsageError

MOST_NODES = 60_000_000
MOST_NODES_PER_SIDE = 100_000

# The fraction of a cell by which a position may miss a node, or the edge, and still count as on it.
SLACK = 1e-5


class Bounds(NamedTuple):
    """A box. ``east`` is always above ``west``, so it passes 180 across the antimeridian."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def checked(cls, values: Sequence[float]) -> Self:
        """
        >>> Bounds.checked([170, -20, -170, -10])
        Bounds(west=170.0, south=-20.0, east=190.0, north=-10.0)
        """
        try:
            west, south, east, north = map(float, values)
        except (TypeError, ValueError):
            raise UsageError(f"The bounds {values!r} must be four numbers: west south east north.") from None
        width = east - west if east >= west else east - west + 360
        if not (-90 <= south < north <= 90 and 0 < width <= 360 and -180 <= west <= 360 and abs(east) <= 540):
            raise UsageError(
                f"The bounds {west:g} {south:g} {east:g} {north:g} are not a region. "
                "Give west south east north in degrees, as in --bounds 100 4 120 25."
            )
        turns = 360 if west >= 180 else 0
        return cls(west - turns, south, (east if east >= west else east + 360) - turns, north)

    @property
    def centre(self) -> tuple[float, float]:
        """Longitude and latitude."""
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    def padded(self, margin: float) -> "Bounds":
        return Bounds(
            self.west - margin, max(self.south - margin, -90), self.east + margin, min(self.north + margin, 90)
        )

    def overlap(self, other: "Bounds") -> "Bounds | None":
        common = Bounds(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))
        return common if common.west < common.east and common.south < common.north else None

    def holds(self, lon: Floats, lat: Floats) -> Mask:
        with np.errstate(invalid="ignore"):
            return ((lon - self.west) % 360 <= self.east - self.west) & (lat >= self.south) & (lat <= self.north)

    def covers(self, other: "Bounds") -> bool:
        return all(map(float.__le__, map(float, self[:2] + other[2:]), map(float, other[:2] + self[2:])))

    def __str__(self) -> str:
        west, south, east, north = (round(value, 4) + 0.0 for value in self)
        return f"{west:.8g} to {east:.8g}°E, {south:.8g} to {north:.8g}°N"


REGION = Bounds(100.0, 4.0, 120.0, 25.0)


def parse_step(step: str | float) -> float:
    """Degrees, from a number with an optional ``d``, ``m`` (minutes) or ``s`` (seconds).

    >>> parse_step("30m"), parse_step(0.25)
    (0.5, 0.25)
    """
    match = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?)\s*([d°m'′s\"″]?)", str(step).strip().lower())
    if not match or not 0 < float(match[1]) < math.inf:
        raise UsageError(f"The step {step!r} is not an angle. Write 1m (minutes), 30s (seconds) or 0.25 (degrees).")
    return float(match[1]) / (1 if match[2] in "d°" else 60 if match[2] in "m'′" else 3600)


@dataclass(frozen=True)
class Lattice:
    """Nodes in rows from north to south, each from west to east."""

    west: float
    north: float
    lon_step: float
    lat_step: float
    columns: int
    rows: int

    @classmethod
    def covering(cls, bounds: Bounds, step: float, most_nodes: int = MOST_NODES) -> Self:
        """From the north-west corner, far enough to cover the bounds without passing the pole."""
        spans = ((bounds.east - bounds.west) / step, (bounds.north - bounds.south) / step)
        if max(spans) > MOST_NODES_PER_SIDE or (spans[0] + 1) * (spans[1] + 1) > most_nodes:
            raise UsageError(
                f"A step of {step * 60:g}′ over {bounds} makes {spans[0] + 1:,.0f} x {spans[1] + 1:,.0f} nodes. "
                f"The limit is {most_nodes:,}, and {MOST_NODES_PER_SIDE:,} a side. "
                "Use a larger --step or smaller --bounds."
            )
        columns, rows = (math.ceil(span - SLACK) + 1 for span in spans)
        if min(spans) < 1 - SLACK or bounds.north - (rows - 1) * step < -90 - SLACK * step:
            raise UsageError(
                f"A step of {step:g}° does not fit {bounds}. Use one that divides it; one minute is written 1m."
            )
        return cls(bounds.west, bounds.north, step, step, columns, rows)

    @property
    def longitudes(self) -> Floats:
        return self.west + self.lon_step * np.arange(self.columns)

    @property
    def latitudes(self) -> Floats:
        return self.north - self.lat_step * np.arange(self.rows)

    @property
    def bounds(self) -> Bounds:
        south = self.north - self.lat_step * (self.rows - 1)
        east = self.west + self.lon_step * (self.columns - 1)
        return Bounds(*(round(float(edge), 10) for edge in (self.west, south, east, self.north)))

    @property
    def wraps(self) -> bool:
        """Whether the columns go all round the Earth."""
        return self.columns * self.lon_step > 360 - 0.01 * self.lon_step

    def covers(self, bounds: Bounds, reach: float = SLACK) -> bool:
        """Whether no part of the bounds lies more than ``reach`` cells outside the nodes."""
        return self.bounds.padded(reach * max(self.lon_step, self.lat_step)).covers(bounds)

    def window(self, bounds: Bounds) -> tuple[range, range]:
        """The rows and columns that cover the bounds, as far as the lattice goes."""

        def between(low: float, high: float, count: int) -> range:
            return range(max(math.floor(low + SLACK), 0), min(math.ceil(high - SLACK) + 1, count))

        top, bottom = ((self.north - lat) / self.lat_step for lat in (bounds.north, bounds.south))
        left, right = ((lon - self.west) / self.lon_step for lon in (bounds.west, bounds.east))
        return between(top, bottom, self.rows), between(left, right, self.columns)

    def part(self, rows: range, columns: range) -> "Lattice":
        west = round(self.west + columns.start * self.lon_step, 12)
        north = round(self.north - rows.start * self.lat_step, 12)
        return Lattice(west, north, self.lon_step, self.lat_step, len(columns), len(rows))


def _cells(position: Floats, count: int) -> tuple[Integers, Floats]:
    position = np.clip(position, 0, count - 1)
    cell = np.minimum(position.astype(np.intp), count - 2)
    return cell, position - cell


@dataclass(frozen=True, eq=False)
class Surface:
    """Values in metres on a lattice, NaN where there are none. Look-ups past the edge take the edge."""

    lattice: Lattice
    values: Floats

    def at(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """Bilinear look-up at points."""
        lattice, values = self.lattice, self.values
        column, east = _cells((np.asarray(lon, float) - lattice.west) / lattice.lon_step, lattice.columns)
        row, south = _cells((lattice.north - np.asarray(lat, float)) / lattice.lat_step, lattice.rows)
        upper = values[row, column] * (1 - east) + values[row, column + 1] * east
        lower = values[row + 1, column] * (1 - east) + values[row + 1, column + 1] * east
        return np.asarray(upper * (1 - south) + lower * south)

    def on(self, other: Lattice) -> Floats:
        """Bilinear look-up at every node of another lattice."""
        lattice = self.lattice
        if other == lattice:
            return self.values.astype(float)
        column, east = _cells((other.longitudes - lattice.west) / lattice.lon_step, lattice.columns)
        row, south = _cells((lattice.north - other.latitudes) / lattice.lat_step, lattice.rows)
        rows = self.values[row] * (1 - south[:, None]) + self.values[row + 1] * south[:, None]
        return np.asarray(rows[:, column] * (1 - east) + rows[:, column + 1] * east)

    def cut(self, bounds: Bounds) -> "Surface":
        rows, columns = self.lattice.window(bounds)
        values = self.values[rows.start : rows.stop, columns.start : columns.stop]
        return Surface(self.lattice.part(rows, columns), values)
