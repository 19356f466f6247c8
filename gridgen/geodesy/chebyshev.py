"""Interpolation from Chebyshev points, and how many a band-limited function needs."""

import numpy as np

from gridgen.common.arrays import Floats


def points(low: float, high: float, count: int) -> Floats:
    """Chebyshev points of the second kind, ascending, ends included."""
    return np.asarray(low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2)


def interpolation_matrix(nodes: Floats, targets: Floats) -> Floats:
    """The matrix that takes values at Chebyshev ``nodes`` to ``targets``, by the barycentric formula."""
    weights = (-1.0) ** np.arange(len(nodes))
    weights[[0, -1]] /= 2
    gaps = targets[:, None] - nodes
    # A target on a node gives that node a weight which swamps all others.
    gaps[gaps == 0] = 1e-200
    matrix = weights / gaps
    matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix


def points_needed(phases: Floats, amplitudes: Floats, tolerance: float) -> int:
    """The fewest points that interpolate a sum of waves to the tolerance.

    A wave that turns ``phase`` radians over half the interval has Chebyshev coefficients 2 J_k(phase),
    and interpolation errs by at most twice the sum of those left out. Kapteyn's inequality bounds J_k
    by a geometric series once k passes the phase.
    """

    def error(count: int) -> float:
        ratio = phases / count
        root = np.sqrt(1 - ratio**2)
        decay = ratio * np.exp(root) / (1 + root)
        return float(4 * np.sum(amplitudes * decay**count / (1 - decay)))

    count = int(phases.max()) + 2
    while error(count) > tolerance:
        count += 1 + count // 200
    return count
