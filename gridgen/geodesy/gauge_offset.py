"""δ, the offset between the zero levels, from tide gauges: as their mean or as a collocation surface."""

import itertools
from dataclasses import dataclass

import numpy as np

from gridgen.common.arrays import Floats, Mask
from gridgen.geodesy.lattice import Lattice
from gridgen.geodesy.normal_field import on_sphere

FEWEST_FOR_SURFACE = 5

_LENGTHS = (25e3, 50e3, 100e3, 150e3, 200e3, 300e3)
_NOISE_RATIOS = (0.1, 0.3, 1.0, 3.0, 10.0)


@dataclass(frozen=True, eq=False)
class Gauges:
    names: list[str]
    lon: Floats
    lat: Floats
    delta: Floats
    """The height of mean sea level in HP72, less the MDT, in metres."""

    @property
    def mean(self) -> float:
        return float(self.delta.mean())

    @property
    def spread(self) -> float | None:
        return float(self.delta.std(ddof=1)) if len(self.delta) > 1 else None

    @property
    def leave_one_out_rms(self) -> float | None:
        """How well the mean of the others predicts each gauge."""
        count = len(self.delta)
        return rms((self.delta - self.mean) * count / (count - 1)) if count > 1 else None

    @property
    def outliers(self) -> Mask:
        """Gauges over three robust deviations from the median; a blunder cannot hide by inflating those."""
        gaps = np.abs(self.delta - np.median(self.delta))
        return np.asarray(gaps > 3 * max(1.4826 * float(np.median(gaps)), 0.01)) & (len(gaps) > 3)


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


@dataclass(frozen=True, eq=False)
class Collocation:
    """Least-squares collocation about the mean with a Gaussian covariance, so it fades to the mean."""

    gauges: Gauges
    length: float
    """Correlation length, in metres."""
    noise_ratio: float
    """Variance of the noise over that of the signal."""

    def _covariance(self, lon: Floats, lat: Floats) -> Floats:
        places, gauges = on_sphere(lon, lat), on_sphere(self.gauges.lon, self.gauges.lat)
        squared = 2 * (np.sum(gauges[0] ** 2) - places @ gauges.T)
        return np.asarray(np.exp(-squared / self.length**2))

    def _inverse(self) -> Floats:
        signal = self._covariance(self.gauges.lon, self.gauges.lat)
        return np.linalg.inv(signal + self.noise_ratio * np.eye(len(signal)))

    def on(self, lattice: Lattice) -> Floats:
        weights = self._inverse() @ (self.gauges.delta - self.gauges.mean)
        longitudes = lattice.longitudes
        return self.gauges.mean + np.array([self._covariance(longitudes, lat) @ weights for lat in lattice.latitudes])

    @property
    def leave_one_out_rms(self) -> float:
        """Each gauge predicted without it, the mean included, from one matrix inverse."""
        inverse, delta = self._inverse(), self.gauges.delta
        others_mean = (delta.sum() - delta) / (len(delta) - 1)
        return rms((inverse @ delta - others_mean * inverse.sum(axis=1)) / np.diag(inverse))


def best_collocation(gauges: Gauges) -> Collocation:
    """The one that predicts left-out gauges best. Choosing so flatters its score a little."""
    candidates = (Collocation(gauges, *choice) for choice in itertools.product(_LENGTHS, _NOISE_RATIOS))
    return min(candidates, key=lambda candidate: round(candidate.leave_one_out_rms, 9))
