"""Tells sea from land fill in a sea-surface grid, and carries the sea's values under the land."""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from gridgen.common.arrays import Floats, Mask
from gridgen.geodesy.lattice import Lattice, Surface
from gridgen.geodesy.normal_field import on_sphere

# Resampling a grid whose land is 0 leaves values this close to 0 beside the land, in metres.
_RINGING = 0.15
_NEIGHBOURS = np.ones((3, 3), bool)
_SMOOTHING_PASSES = 30


def sea_mask(values: Floats) -> Mask:
    """True where a node holds real data: not nodata, not a zero that stands for land, and not tainted by one."""
    known = np.isfinite(values)
    zeros = values == 0
    others = values[known & ~zeros]
    near_zero = known & (np.abs(values) < _RINGING)
    clear = others[np.abs(others) >= _RINGING]
    # Where the sea itself passes through zero, only a patch of exact zeros can be told from it.
    sea_far_from_zero = clear.size > others.size / 2 and np.percentile(np.abs(clear), 5) > 2 * _RINGING
    if not sea_far_from_zero:
        return np.asarray(known & ~ndimage.binary_opening(zeros, np.ones((2, 2), bool)))
    if (near_zero & ~zeros).any():
        # The resampling that rang on the land side also pulled the first sea nodes towards zero.
        near_zero = ndimage.binary_dilation(near_zero, _NEIGHBOURS)
    return known & ~near_zero


def extend_sea(surface: Surface, sea: Mask) -> Surface:
    """Give each land node the nearest sea value, smoothed so that no step shows where two seas meet.

    Every new value is an average of real ones, so none leaves their range; real ones do not change.
    """
    if sea.all():
        return surface
    spacing = (surface.lattice.lat_step, surface.lattice.lon_step)
    nearest = ndimage.distance_transform_edt(~sea, spacing, return_distances=False, return_indices=True)
    values = surface.values[tuple(nearest)].astype(float)
    for _ in range(_SMOOTHING_PASSES):
        values = np.where(sea, values, ndimage.uniform_filter(values, 3, mode="nearest"))
    return Surface(surface.lattice, values)


def distance_to_data(source: Lattice, sea: Mask, lattice: Lattice) -> Floats:
    """Metres from each node of ``lattice`` to the nearest real node of the source; 0 amid real data."""
    distance = np.zeros((lattice.rows, lattice.columns))
    rows, columns = np.nonzero(Surface(source, (~sea).astype(np.float32)).on(lattice) > 1e-4)
    if len(rows):
        shore = np.nonzero(sea & ndimage.binary_dilation(~sea, _NEIGHBOURS))
        tree = cKDTree(on_sphere(source.longitudes[shore[1]], source.latitudes[shore[0]]))
        places = on_sphere(lattice.longitudes[columns], lattice.latitudes[rows])
        distance[rows, columns] = tree.query(places, workers=-1)[0]
    return distance
