"""Least squares for points that each give three equations: east, north and up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import fdtri

from gridgen.common.arrays import Floats, Mask

# The chance of flagging any point of a clean table.
_FALSE_ALARM = 0.01
# Below this, in metres, a residual is the rounding of the table.
_SMALLEST_BLUNDER = 0.002


@dataclass(frozen=True)
class Adjustment:
    """``design`` is points x 3 x parameters, and ``misfit`` points x 3. Both are weighted already."""

    design: Floats
    misfit: Floats
    observed: int
    """How many of the three equations are measurements. The rest only steady the solution."""

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.pinv(self.design.reshape(-1, self.design.shape[2]), rcond=1e-13)

    @cached_property
    def is_determined(self) -> bool:
        values = np.linalg.svd(self.design.reshape(-1, self.design.shape[2]), compute_uv=False)
        return len(values) == self.design.shape[2] and bool(values[-1] > 1e-10 * values[0])

    @cached_property
    def correction(self) -> Floats:
        return self._inverse @ self.misfit.ravel()

    @cached_property
    def cofactors(self) -> Floats:
        return self._inverse @ self._inverse.T

    @cached_property
    def residuals(self) -> Floats:
        return (self.misfit - self.design @ self.correction)[:, : self.observed]

    @cached_property
    def _redundancies(self) -> Floats:
        design = self.design[:, : self.observed]
        return np.asarray(np.eye(self.observed) - design @ self.cofactors @ design.transpose(0, 2, 1))

    @cached_property
    def freedom(self) -> float:
        return float(np.einsum("pii", self._redundancies).sum())

    @cached_property
    def sigma(self) -> float | None:
        """The standard deviation of one coordinate, if there is an equation to spare."""
        return float(np.sqrt(np.sum(self.residuals**2) / self.freedom)) if self.freedom > 0.5 else None

    def outliers(self) -> Mask:
        """By an F test of each point against the rest, worst first, so that one blunder cannot hide another."""
        kept = np.ones(len(self.misfit), bool)
        while (rest := Adjustment(self.design[kept], self.misfit[kept], self.observed)).freedom > self.observed + 1.5:
            residuals = rest.residuals
            gains = np.einsum("pi,pij,pj->p", residuals, np.linalg.pinv(rest._redundancies, rcond=1e-9), residuals)
            worst, spare = int(gains.argmax()), rest.freedom - self.observed
            variance = (np.sum(residuals**2) - gains[worst]) / spare
            critical = fdtri(self.observed, spare, 1 - _FALSE_ALARM / len(gains))
            if gains[worst] < max(critical * self.observed * variance, _SMALLEST_BLUNDER**2):
                break
            kept[np.flatnonzero(kept)[worst]] = False
        return ~kept
