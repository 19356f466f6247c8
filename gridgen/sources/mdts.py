"""Mean dynamic topography: a constant, or a grid whose sea is carried under the land."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridgen.common.arrays import Floats, Mask
from gridgen.common.errors import GridgenError
from gridgen.geodesy.lattice import Bounds, Lattice, Surface
from gridgen.sources.catalogue import locate
from gridgen.sources.embedded import CONSTANT_MDT
from gridgen.sources.grid_files import MDT, read_window
from gridgen.sources.provenance import PUBLISHED_FIGURES, SANG, Provenance

# Degrees read around the bounds, so that land at their edge finds its nearest sea.
_MARGIN = 2.0


@dataclass(frozen=True)
class Mdt:
    surface: Surface
    provenance: Provenance
    constant: float | None = None
    sea: Mask | None = None

    def distance_to_data(self, lattice: Lattice) -> Floats | None:
        if self.sea is None:
            return None
        from gridgen.geodesy.coast import distance_to_data

        return distance_to_data(self.surface.lattice, self.sea, lattice)


def load_mdt(source: str | Path | float, bounds: Bounds) -> Mdt:
    if not isinstance(source, str | Path):
        return _constant(source)
    from gridgen.geodesy.coast import extend_sea, sea_mask

    located = locate(source, "mdt")
    named, wanted = located.named, bounds
    if named:
        lon, lat = named.known.lon, named.known.lat
        wanted = Bounds(min(bounds.west, lon), min(bounds.south, lat), max(bounds.east, lon), max(bounds.north, lat))
    # A grid of cells ends half a cell past its outer nodes, and MDT hardly changes in that distance.
    surface = read_window(located.path, MDT, wanted, _MARGIN, reach=0.501)[0]
    sea = sea_mask(surface.values)
    if not sea.any():
        raise GridgenError(f"{located.path} has no sea in {bounds}, only zeros and nodata. Give another grid.")
    surface = extend_sea(surface, sea)
    if named:
        named.confirm(float(surface.at(named.known.lon, named.known.lat)))
    return Mdt(surface, located.provenance, sea=sea)


def _constant(metres: float) -> Mdt:
    if not abs(metres) <= MDT.largest:
        raise GridgenError(f"An MDT of {metres:g} m is impossible. Give metres, as in --mdt {CONSTANT_MDT}.")
    origin, credit = ("the main paper's value", SANG) if metres == CONSTANT_MDT else ("stated by the user", None)
    provenance = Provenance(f"a constant {metres:g} m", origin, None, credit, PUBLISHED_FIGURES)
    return Mdt(Surface(Lattice(-180, 90, 540, 180, 2, 2), np.full((2, 2), metres)), provenance, metres)
