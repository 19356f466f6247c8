"""Folds a factor that varies with degree and latitude, such as (a/r)ⁿ, into the coefficients of a series.

Over a band of latitude the factor is a short polynomial in sin²φ. A harmonic times sin²φ is a sum of three of the
same order, two degrees apart. So the product is again a plain series, and one Legendre sum evaluates it.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly, chebfit

from gridgen.common.arrays import Floats
from gridgen.common.work import in_order
from gridgen.geodesy import chebyshev
from gridgen.geodesy.harmonics import Series, packed_size

_SAMPLES = 40
# In a narrower span of sin²φ, rounding would swamp the polynomial's higher terms.
_NARROWEST = 0.02
# Enough that threads seldom wait for each other.
_ORDERS_AT_ONCE = 48


def fit_factor(
    factor: Callable[[Floats], Floats], span: tuple[float, float], amplitudes: Floats, tolerance: float
) -> tuple[float, Floats]:
    """A centre, and for each power of (sin²φ − centre) a coefficient per degree: as few as the tolerance allows.

    ``factor`` gives a row of degrees for each sin²φ. The Chebyshev terms left out, times each degree's amplitude,
    bound the error.
    """
    half = max(span[1] - span[0], _NARROWEST) / 2
    centre = min(max((span[0] + span[1]) / 2, half), 1 - half)
    nodes = chebyshev.points(-1, 1, _SAMPLES)
    terms = chebfit(nodes, factor(np.clip(centre + half * nodes, 0, 1)), _SAMPLES - 1)
    left_out = np.cumsum(np.abs(terms[::-1]) @ amplitudes)[::-1]
    count = max(int(np.count_nonzero(left_out > tolerance)), 1)
    to_powers = np.array([np.pad(cheb2poly([0] * order + [1]), (0, count - 1 - order)) for order in range(count)])
    return centre, to_powers.T @ terms[:count] / half ** np.arange(count)[:, None]


def folded(series: Series, centre: float, polynomial: Floats) -> Series:
    """The series times the polynomial from ``fit_factor``, by Horner's rule."""
    top = series.max_degree + 2 * (len(polynomial) - 1)
    result = Series(top, np.zeros(packed_size(top), complex))
    sources, targets = ([at for _, at in each.orders()] for each in (series, result))
    polynomial = np.pad(polynomial, ((0, 0), (0, top - series.max_degree)))

    def fold(orders: range) -> None:
        # The real parts, then the imaginary, each a row of degrees for every order.
        given = np.zeros((2, len(orders), top + 1 - orders.start))
        for row, order in enumerate(orders):
            values = series.packed[sources[order]]
            given[:, row, row : row + len(values)] = values.real, values.imag
        same, apart = _couplings(orders, top, centre)
        total, previous, part = given * polynomial[-1, orders.start :], np.empty_like(given), np.empty_like(given)
        for by_degree in polynomial[-2::-1, orders.start :]:
            total, previous = previous, total
            np.multiply(given, by_degree, out=total)
            total += np.multiply(previous, same, out=part)
            flat, old, spare = (each.reshape(2, -1) for each in (total, previous, part))
            flat[:, 2:] += np.multiply(old[:, :-2], apart, out=spare[:, 2:])
            flat[:, :-2] += np.multiply(old[:, 2:], apart, out=spare[:, 2:])
        for row, order in enumerate(orders):
            values = result.packed[targets[order]]
            values.real, values.imag = total[:, row, row:]

    every = range(series.max_degree + 1)
    with in_order(fold, (every[first : first + _ORDERS_AT_ONCE] for first in every[::_ORDERS_AT_ONCE])) as done:
        list(done)
    return result


def _couplings(orders: range, top: int, centre: float) -> tuple[Floats, Floats]:
    """What (sin²φ − centre) leaves of each harmonic, and what it passes between degrees n and n + 2."""
    degrees = np.arange(orders.start, top + 3.0) ** 2
    squared = np.maximum(degrees - np.array(orders, float)[:, None] ** 2, 0) / np.abs(4 * degrees - 1)
    apart = np.sqrt(squared[:, 1:-1] * squared[:, 2:])
    # Nothing passes from the end of one row to the start of the next.
    apart[:, -2:] = 0
    return squared[:, :-2] + squared[:, 1:-1] - centre, apart.ravel()[:-2]
