"""A surface through scattered stations, as far as they can speak for it."""

import math

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial import cKDTree

from gridgen.common.arrays import Floats
from gridgen.geodesy.gauge_offset import rms
from gridgen.geodesy.lattice import Bounds, Lattice, Surface
from gridgen.geodesy.normal_field import MEAN_RADIUS, on_sphere

_NEIGHBOURS = 32
_STEPS = (1 / 480, 1 / 240, 1 / 120, 1 / 60, 1 / 24)
_MOST_NODES = 400_000
_MOST_LEFT_OUT = 100


def degrees_for(distance: float, latitude: float) -> float:
    """Degrees of longitude that span a distance in metres at a latitude."""
    return math.degrees(distance / MEAN_RADIUS) / math.cos(math.radians(min(abs(latitude), 80)))


class Stations:
    """Ordinary kriging with a linear variogram: exact at the stations, and level beyond them."""

    def __init__(self, lon: Floats, lat: Floats, values: Floats) -> None:
        # Two readings at one place would make the system singular; their mean stands for both.
        places, which = np.unique(np.column_stack([lon, lat]).round(6), axis=0, return_inverse=True)
        self.lon, self.lat = places.T
        self.values = np.bincount(which.ravel(), values) / np.bincount(which.ravel())
        self.places = on_sphere(self.lon, self.lat)

    def surface(self, reach: float, limit: Bounds) -> Surface:
        """Values within ``reach`` metres of a station and NaN beyond, on a lattice inside the limit."""
        box = Bounds(self.lon.min(), self.lat.min(), self.lon.max(), self.lat.max())
        box = box.padded(degrees_for(reach, max(abs(box.south), abs(box.north)))).overlap(limit) or limit
        area = (box.east - box.west) * (box.north - box.south)
        step = next((step for step in _STEPS if area / step**2 <= _MOST_NODES), _STEPS[-1])
        whole = Lattice(limit.west, limit.north, step, step, 10**6, 10**6)
        lattice = whole.part(*whole.window(box))
        nodes = on_sphere(lattice.longitudes[None, :], lattice.latitudes[:, None])
        near = cKDTree(self.places).query(nodes, distance_upper_bound=reach)[0] <= reach
        values = np.full(near.shape, np.nan)
        if near.any():
            values[near] = _krige(self.places, self.values, nodes[near])
        return Surface(lattice, values)

    def leave_one_out_rms(self) -> float | None:
        count = len(self.values)
        if count < 3:
            return None
        misses = []
        for index in range(0, count, math.ceil(count / _MOST_LEFT_OUT)):
            others = np.arange(count) != index
            predicted = _krige(self.places[others], self.values[others], self.places[[index]])
            misses.append(predicted[0] - self.values[index])
        return rms(np.array(misses))


def _krige(places: Floats, values: Floats, targets: Floats) -> Floats:
    neighbours = _NEIGHBOURS if len(values) > 300 else None
    centre = places.mean(axis=0)
    interpolator = RBFInterpolator(places - centre, values, neighbors=neighbours, kernel="linear", degree=0)
    return np.asarray(np.clip(interpolator(targets - centre), values.min(), values.max()))
