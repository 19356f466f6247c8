"""Files written in format 1, which every later release must open."""

import shutil
import zipfile

import pytest
from helpers import EXAMPLES, ROOT

from gridgen import Converter, build_grids, package_grids, verify_grids

STORED = ROOT / "tests/stored/format1"


def test_a_stored_build_recipe_and_parameter_file():
    with zipfile.ZipFile(STORED / "build.zip") as archive:
        archive.extractall()
    assert not any(each.failed for each in verify_grids("build"))
    assert package_grids("build", "package.zip").exists()
    for path in (STORED / "recipe.toml", EXAMPLES / "lat_stations.csv"):
        shutil.copy(path, ".")
    build_grids("again", recipe="recipe.toml")
    for source, options in (("wgs84+lat", {}), ("wgs84+msl", {"method": "geodetic"})):
        stored, again = (
            Converter(source, grids=grids, **options).points(16.42, 108.05, -30) for grids in ("build", "again")
        )
        assert stored[2] == pytest.approx(again[2], abs=0.0001)
    # The parameters were fitted to points that the legal set reproduces.
    fitted = Converter(helmert=STORED / "parameters.json", epoch=2020).points(16.42, 108.05, -30)
    assert fitted == pytest.approx(Converter(epoch=2020, helmert_epoch=2010).points(16.42, 108.05, -30), abs=1e-8)
