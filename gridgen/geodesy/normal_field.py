"""WGS 84's ellipsoid and normal gravity field, from NGA.STND.0036 (2014), tables 3.1, 3.5 and 3.6.

boule has the same, and the tests compare with it, but importing it takes as long as a whole synthesis.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from gridgen.common.arrays import Floats

SEMIMAJOR_AXIS = 6378137.0
FLATTENING = 1 / 298.257223563
ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)
GM = 3.986004418e14
EQUATORIAL_GRAVITY = 9.7803253359
SOMIGLIANA_CONSTANT = 1.931852652458e-3
J2 = 1.082629821313e-3
MEAN_RADIUS = 6371008.8


def geocentric(latitude: ArrayLike) -> tuple[Floats, Floats]:
    """Geocentric latitude (radians) and radius (m) of the ellipsoid at a geodetic latitude (degrees)."""
    angle = np.radians(latitude)
    prime_vertical = SEMIMAJOR_AXIS / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(angle) ** 2)
    across = prime_vertical * np.cos(angle)
    along = prime_vertical * (1 - ECCENTRICITY_SQUARED) * np.sin(angle)
    return np.arctan2(along, across), np.hypot(along, across)


def normal_gravity(latitude: ArrayLike) -> Floats:
    """Somigliana's normal gravity on the ellipsoid (m/s²) at a geodetic latitude (degrees)."""
    sine_squared = np.sin(np.radians(latitude)) ** 2
    root = np.sqrt(1 - ECCENTRICITY_SQUARED * sine_squared)
    return np.asarray(EQUATORIAL_GRAVITY * (1 + SOMIGLIANA_CONSTANT * sine_squared) / root)


def zonal_coefficients(gm: float, radius: float, max_degree: int) -> Floats:
    """The normal potential's fully normalised C(n, 0), scaled to a model's GM and radius; 0 at degree 0.

    Heiskanen and Moritz (1967), formula 2-92. Past degree 20 they are below 1e-24.
    """
    zonals = np.zeros(max_degree + 1)
    for half in range(1, min(max_degree // 2, 10) + 1):
        degree = 2 * half
        shape = 3 * ECCENTRICITY_SQUARED**half * (1 - half + 5 * half * J2 / ECCENTRICITY_SQUARED)
        unnormalised = (-1) ** half * shape / ((degree + 1) * (degree + 3))
        zonals[degree] = unnormalised / math.sqrt(2 * degree + 1) * GM / gm * (SEMIMAJOR_AXIS / radius) ** degree
    return zonals


def on_sphere(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Points on the mean sphere, in metres, for measuring distances between places."""
    lon, lat = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    return np.asarray(
        MEAN_RADIUS * np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    )
