"""What the tests share: the command, the real tools, the papers' tables, and a slow but plain raster oracle."""

import csv
import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
from affine import Affine
from click.testing import CliRunner
from pyproj import Geod
from scipy.ndimage import map_coordinates

from gridgen import Converter
from gridgen.cli import gridgen

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
GEBCO = "bathymetry/gebco_vietnam_subset.nc"
DTU15 = "sea/DTU15MDT_2min.mdt_30m.nc"
PUBLISHED_OFFSET = 1.0521935


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is missing")


def needs(*tools):
    for tool in tools:
        if not shutil.which(tool):
            missing(tool)


def shared(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        missing(f"../shared/data/{name}")
    return path


def run(*arguments, status=0, stdin=None):
    result = CliRunner().invoke(gridgen, list(map(str, arguments)), input=stdin, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def refused(*arguments, status=1):
    result = run(*arguments, status=status)
    assert not result.stdout
    return result.stderr.rpartition("Error: ")[2]


def environment(**variables):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return os.environ | {"PATH": path, "PROJ_NETWORK": "OFF"} | {key: str(value) for key, value in variables.items()}


def sh(script, stdin="", status=0, cwd=None, **variables):
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, cwd=cwd, env=environment(**variables))
    assert done.returncode == status, done.stdout + done.stderr
    return done


def as_lines(points):
    return "".join(" ".join(map(repr, point)) + "\n" for point in np.array(points, float).T.tolist())


def from_lines(text):
    return np.array([line.split()[:3] for line in text.splitlines()], float).T


def through(tool, points, *options):
    """As the README has it: eval "cct $(gridgen pipeline --for cct)"."""
    needs(tool)
    arguments = run("pipeline", "--for", tool, *options).stdout
    return from_lines(sh(f'eval "{tool} $ARGUMENTS"', as_lines(points), ARGUMENTS=arguments).stdout)


def reference_path(name):
    folders = ("tests/reference", "gridgen/publish/data", "gridgen/sources/data", "gridgen/routes/data")
    return next(path for folder in folders if (path := ROOT / folder / f"{name}.csv").exists())


def _number(text):
    if angle := re.fullmatch(r"(\d+)°(\d+)'([\d.]+)\"[NE]", text):
        return int(angle[1]) + int(angle[2]) / 60 + float(angle[3]) / 3600
    return float(text)


def columns_of(text, delimiter=","):
    names, *rows = csv.reader(io.StringIO(text), delimiter=delimiter)
    columns = {}
    for name, cells in zip(names, zip(*rows, strict=True), strict=True):
        try:
            columns[name] = np.array(list(map(_number, cells)))
        except ValueError:
            columns[name] = list(cells)
    return columns


def reference(name):
    return columns_of(reference_path(name).read_text("utf-8"))


def write_table(path, **columns):
    with Path(path).open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(columns)
        writer.writerows(zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True))
    return path


def apart(one, other):
    """Metres between two sets of latitudes and longitudes."""
    return np.array(Geod(ellps="WGS84").inv(*(np.ravel(a).tolist() for a in (one[1], one[0], other[1], other[0])))[2])


def assert_same_points(one, other, metres=0.001, angular=True):
    plan = apart(one, other) if angular else np.hypot(one[0] - other[0], one[1] - other[1])
    assert plan.max() <= metres
    assert np.abs(one[2] - other[2]).max() <= metres


def sea_points(count=50, seed=0, box=(100.1, 4.1, 119.9, 24.9)):
    random = np.random.default_rng(seed)
    return np.array([random.uniform(*span, count) for span in (box[1::2], box[0::2], (-5000, 0))])


def rough_seabed(rows=90, columns=120, seed=1):
    return np.random.default_rng(seed).integers(-3400, -2600, (rows, columns)).astype("int16")


def placed(west=112.0, north=14.0, size=1 / 240):
    return Affine(size, 0, west, 0, -size, north)


def write_raster(path, values, transform=None, crs="EPSG:4326", driver="GTiff", nodata=None, tags=None, **settings):
    bands = values[None] if values.ndim == 2 else values
    shape = bands.shape[::-1]
    with rasterio.open(path, "w", driver, *shape, crs, transform or placed(), bands.dtype, nodata) as dataset:
        dataset.write(bands)
        dataset.update_tags(**(tags or {}))
        for name, value in settings.items():
            setattr(dataset, name, value)
    return path


def read_raster(path, band=1):
    with rasterio.open(path) as dataset:
        values = dataset.read(band, masked=True).astype(float).filled(np.nan)
        return values * dataset.scales[band - 1] + dataset.offsets[band - 1], dataset.transform


def exact_raster(source, output, start="wgs84+msl", end="vn2000+hp72", **options):
    """Bilinear look-up in the source at the output's pixel centres, each taken back by PROJ. NaN beside nodata."""
    (values, placing), (result, frame) = read_raster(source), read_raster(output)
    rows, columns = np.indices(result.shape) + 0.5
    east, north = frame @ (columns, rows)
    back = Converter(end, start, **options)
    first, second, zero = back.points(*((north, east) if abs(frame.a) < 1 else (east, north)), 0, keep_going=True)
    columns, rows = ~placing @ ((second, first) if abs(placing.a) < 1 else (first, second))
    positions = np.nan_to_num([rows - 0.5, columns - 0.5], nan=-9)
    return map_coordinates(values, positions, order=1, cval=np.nan, prefilter=False) - zero


def assert_exact(source, output, *route, least=0.8, **options):
    expected, found = exact_raster(source, output, *route, **options), read_raster(output)[0]
    known = ~np.isnan(expected)
    assert known.mean() >= least
    assert np.abs(found - expected)[known].max() <= 0.002
