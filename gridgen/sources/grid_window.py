"""The part of a source grid that a region needs, whatever turn of longitude the source uses."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gridgen.common.arrays import Floats
from gridgen.geodesy.lattice import Bounds, Lattice, Surface


@dataclass(frozen=True)
class SourceGrid:
    """A grid file, north row first, of which nothing has been read but the header."""

    lattice: Lattice
    read: Callable[[range, range], Floats]
    """Rows and columns, in metres, with NaN for nodata."""
    tags: Mapping[str, str] = field(default_factory=dict)

    def window(self, bounds: Bounds) -> Surface | None:
        """The nodes that cover the bounds, as far as the grid goes, in the bounds' own longitudes."""
        lattice = self.lattice
        centre = (lattice.bounds.west + lattice.bounds.east) / 2
        lattice = replace(lattice, west=lattice.west + 360 * round(((bounds.west + bounds.east) / 2 - centre) / 360))
        rows, columns = lattice.window(bounds)
        per_turn = 360 / lattice.lon_step
        if lattice.wraps and abs(per_turn - round(per_turn)) < 0.01:
            margin = math.ceil(per_turn)
            wide = replace(lattice, west=lattice.west - margin * lattice.lon_step, columns=lattice.columns + 2 * margin)
            wanted = wide.window(bounds)[1]
            if len(wanted) > len(columns) and len(rows) > 1:
                values = self.read(rows, range(round(per_turn)))
                return Surface(wide.part(rows, wanted), values[:, (np.array(wanted) - margin) % round(per_turn)])
        if len(rows) < 2 or len(columns) < 2:
            return None
        return Surface(lattice.part(rows, columns), self.read(rows, columns))


def in_memory(lattice: Lattice, values: Floats, tags: Mapping[str, str] | None = None) -> SourceGrid:
    return SourceGrid(lattice, lambda rows, columns: values[np.ix_(rows, columns)], tags or {})
