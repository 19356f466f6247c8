"""The peer: the same grid by pyharm (CHarm). python benchmarks/pyharm_geoid.py MODEL.gfc OUT.tif"""

import sys

import numpy as np
import pyharm
import rasterio
from affine import Affine

LATITUDES, LONGITUDES = np.radians(np.linspace(25, 4, 1261)), np.radians(np.linspace(100, 120, 1201))
AXIS, ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3
SPIN, NORMAL_POTENTIAL = 7.292115e-5, 62636851.7146


def geoid(model: pyharm.shc.Shc) -> np.ndarray:
    sine = np.sin(LATITUDES)
    root = np.sqrt(1 - ECCENTRICITY_SQUARED * sine**2)
    across, up = AXIS / root * np.cos(LATITUDES), AXIS / root * (1 - ECCENTRICITY_SQUARED) * sine
    nodes = pyharm.crd.PointGrid.from_arrays(np.arctan2(up, across), LONGITUDES, np.hypot(across, up))
    potential = pyharm.shs.point(nodes, model, model.nmax) + ((SPIN * across) ** 2 / 2)[:, None]
    gravity = 9.7803253359 * (1 + 0.00193185265241 * sine**2) / root
    return (potential - NORMAL_POTENTIAL) / gravity[:, None]


if __name__ == "__main__":
    values = geoid(pyharm.shc.Shc.from_file("gfc", sys.argv[1], 2190))
    placing = Affine(1 / 60, 0, 100 - 1 / 120, 0, -1 / 60, 25 + 1 / 120)
    layout = {"compress": "deflate", "predictor": 3, "tiled": True}
    with rasterio.open(sys.argv[2], "w", "GTiff", 1201, 1261, 1, "EPSG:4979", placing, "float32", **layout) as dataset:
        dataset.write(values.astype("float32"), 1)
