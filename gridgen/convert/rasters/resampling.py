"""Values of a block of pixels at fractional positions, where the first pixel's centre is at 0, 0.

Blocks have a margin, so no position looks past their edge. NaN is nodata, with GDAL's rules: a position in a
nodata pixel has no value, and elsewhere the weights of the valid neighbours are scaled up.
"""

import math

import numpy as np

from gridgen.common.arrays import Floats, Integers

POINT_METHODS = ("nearest", "bilinear", "cubic")
AREA_METHODS = ("average", "min", "max")
MARGIN = 3

# Settles a position exactly between two pixels the same way every time, whatever its rounding.
_NUDGE = 1e-6


def _flat_index(block: Floats, column: Floats, row: Floats) -> Integers:
    index: Integers = row.astype(np.intp)
    index *= block.shape[1]
    index += column.astype(np.intp)
    return index


def nearest(block: Floats, column: Floats, row: Floats) -> Floats:
    return block.take(_flat_index(block, column + (0.5 + _NUDGE), row + (0.5 + _NUDGE)))


def _cell(block: Floats, column: Floats, row: Floats) -> tuple[Integers, Floats, Floats]:
    left, top = np.floor(column), np.floor(row)
    across, down = (column - left).astype(block.dtype, copy=False), (row - top).astype(block.dtype, copy=False)
    top *= block.shape[1]
    top += left
    return top.astype(np.intp), across, down


def _in_cell(block: Floats, index: Integers, across: Floats, down: Floats) -> tuple[Floats, Floats]:
    """The value at the cell's first corner, and the bilinear change from there."""
    flat, width = block.ravel(), block.shape[1]
    base, right, below, diagonal = (flat[offset:].take(index, mode="wrap") for offset in (0, 1, width, width + 1))
    right -= base
    right *= across
    diagonal -= below
    diagonal *= across
    below -= base
    below += diagonal
    below -= right
    below *= down
    below += right
    return base, below


def smooth(block: Floats, column: Floats, row: Floats) -> Floats:
    """Bilinear look-up in single precision, for a small block without nodata."""
    base, change = _in_cell(block, *_cell(block, column, row))
    change += base
    return change


def bilinear(block: Floats, column: Floats, row: Floats) -> Floats:
    index, across, down = _cell(block, column, row)
    # Only differences are multiplied in single precision, so a depth of 5 km keeps its millimetres.
    base, change = _in_cell(block, index, across, down)
    values: Floats = np.add(base, change, dtype=float)
    if np.isnan(change.sum()):
        gaps = np.isnan(change) & ~np.isnan(nearest(block, column, row))
        across, down = across[gaps].astype(float), down[gaps].astype(float)
        weights = np.array([(1 - across) * (1 - down), across * (1 - down), (1 - across) * down, across * down])
        corners = block.take(index[gaps] + np.array([0, 1, block.shape[1], block.shape[1] + 1])[:, None])
        values[gaps] = np.nansum(corners * weights, axis=0) / np.sum(weights * ~np.isnan(corners), axis=0)
    return values


def cubic(block: Floats, column: Floats, row: Floats) -> Floats:
    """Catmull-Rom, as in GDAL; bilinear beside nodata."""

    def weights(part: Floats) -> list[Floats]:
        rest = 1 - part
        return [
            -part * rest**2 / 2,
            1 + part**2 * (1.5 * part - 2.5),
            1 + rest**2 * (1.5 * rest - 2.5),
            -rest * part**2 / 2,
        ]

    index, across, down = _cell(block, column, row)
    base, along_row = block.take(index), weights(across)
    change = np.zeros_like(base)
    for step_down, row_weight in enumerate(weights(down), -1):
        for step_across, weight in enumerate(along_row, -1):
            change += (block.take(index + (step_down * block.shape[1] + step_across)) - base) * weight * row_weight
    values: Floats = np.add(base, change, dtype=float)
    gaps = np.isnan(values)
    values[gaps] = bilinear(block, column[gaps], row[gaps])
    return values


def over_area(method: str, block: Floats, column: Floats, row: Floats, size: tuple[float, float]) -> Floats:
    """Of the pixels whose centres lie in a box of this size, which is at least one pixel, round each position."""
    edges = [
        np.ceil(centre + (side * length / 2 - _NUDGE)).astype(np.intp)
        for centre, length in zip((column, row), size, strict=True)
        for side in (-1, 1)
    ]
    left, right, top, bottom = (edge[..., None] for edge in edges)
    columns = left + np.arange(math.ceil(size[0]) + 1)
    combine = {"average": np.add, "min": np.fmin, "max": np.fmax}[method]
    values, count = np.full(column.shape, 0.0 if method == "average" else np.nan), np.zeros(column.shape)
    for step in range(math.ceil(size[1]) + 1):
        found = block.take((top + step) * block.shape[1] + columns)
        found[(columns >= right) | (top + step >= bottom)] = np.nan
        if method == "average":
            count += np.count_nonzero(~np.isnan(found), axis=-1)
            found = np.nan_to_num(found.astype(float), copy=False)
        combine(values, combine.reduce(found, axis=-1), out=values)
    with np.errstate(invalid="ignore"):
        return values / count if method == "average" else values
