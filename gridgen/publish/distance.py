"""How far apart two sets of results are."""

import numpy as np

from gridgen.common.arrays import Floats

# At least the length of a degree in the region, so that a gap is never understated.
_METRES_PER_DEGREE = 111_700.0


def largest_gap(one: Floats, other: Floats, angular: bool = True) -> float:
    """In metres, along any axis of points x 3. NaN if either lacks a value."""
    scale = _METRES_PER_DEGREE if angular else 1.0
    with np.errstate(invalid="ignore"):
        gaps = np.abs(one - other) * [scale, scale, 1.0]
    return float(gaps.max()) if np.isfinite(gaps).all() else np.nan
