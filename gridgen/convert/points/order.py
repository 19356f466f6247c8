"""Settles which of two columns runs north, by where each reading puts the points."""

import numpy as np

from gridgen.common.arrays import Floats
from gridgen.common.errors import GridgenError
from gridgen.convert.conversion import Conversion
from gridgen.geodesy.lattice import REGION
from gridgen.tables.table import Column, Table

ASK = "Name the columns, as in --columns north=2,east=3,z=4."


class Readings:
    """The table's sample, read with one column as north and another as east."""

    def __init__(self, table: Table, conversion: Conversion, decimal: str | None) -> None:
        self.table, self.conversion, self._decimal = table, conversion, decimal
        self.horizontal = conversion.route.source.horizontal

    def values(self, *indices: int) -> list[Floats]:
        kinds = ("lat", "lon") if self.horizontal.kind == "geographic" else ("length", "length")
        columns = list(map(Column, indices, kinds))
        return [self.table.sampled(column, self._decimal or self.table.decimal_of(columns)) for column in columns]

    def places(self, north: int, east: int) -> tuple[Floats, Floats]:
        values = self.values(north, east)
        first, second = values if self.horizontal.north_first else reversed(values)
        return self.conversion.place(first, second, np.zeros(len(first)))

    def landing(self, north: int, east: int, in_zone: bool = False) -> float:
        """The share of the sample in the region."""
        lon, lat = self.places(north, east)
        inside = (REGION.padded(0.01).holds(lon, lat) | (self.conversion.area or REGION).holds(lon, lat)) & (
            np.abs(lon) <= 360
        )
        if in_zone and (zone := self.horizontal.zone):
            inside &= np.abs(lon - zone[0]) <= zone[1]
        return float(inside.mean())

    def either_way(self, one: int, other: int) -> float:
        return max(self.landing(one, other), self.landing(other, one))

    def settle(self, one: int, other: int) -> tuple[int, int]:
        """The north column and the east one."""
        labels = f"{self.table.label(one)} and {self.table.label(other)}"
        if not self.either_way(one, other):
            raise GridgenError(
                f"{self.table.name}: read either way round, {labels} fall outside {REGION} as {self.horizontal.name}. "
                f"Check --from (metres need a projection, such as vn2000-utm48+hp72). {ASK}"
            )
        # A northing taken for an easting can land in the region, but a thousand kilometres outside the zone.
        for in_zone in (False, True):
            straight, swapped = self.landing(one, other, in_zone), self.landing(other, one, in_zone)
            if min(straight, swapped) < max(straight, swapped) / 2:
                return (one, other) if straight > swapped else (other, one)
        raise GridgenError(f"{self.table.name}: {labels} land in the region either way round. Which runs north? {ASK}")
