import json
from pathlib import Path

import numpy as np
import pytest
from helpers import apart, assert_same_points, reference, reference_path, refused, run, sea_points, through, write_table
from pyproj import Transformer

from gridgen import Converter, fit_shift

TRUE = {"tx": -190.0, "ty": -41.0, "tz": -108.0, "rx": 0.4, "ry": -0.7, "rz": 0.25, "scale": 1.5}
HELMERT = (
    "+proj=cart +ellps=WGS84 +step +proj=helmert +x={tx} +y={ty} +z={tz} +rx={rx} +ry={ry} +rz={rz} +s={scale} "
    "+convention=coordinate_frame +step +inv +proj=cart +ellps=WGS84"
).format(**TRUE)
MOLODENSKY = "+proj=molodensky +abridged +ellps=WGS84 +da=0 +df=0 +dx={tx} +dy={ty} +dz={tz}".format(**TRUE)
DEGREE = 111_000


def shifted(points, steps=HELMERT):
    lon, lat, h = Transformer.from_pipeline(f"+proj=pipeline +step {steps}").transform(points[1], points[0], points[2])
    return np.array([lat, lon, h])


def pairs(count=40, noise=0.01, steps=HELMERT, seed=0, box=(102, 8, 110, 23), blunders=(), heights=True):
    vn2000 = sea_points(count, seed, box)
    wgs84 = shifted(vn2000, steps) + np.random.default_rng(seed + 99).normal(0, noise, (3, count)) / [
        [DEGREE],
        [DEGREE],
        [1],
    ]
    for row, metres in blunders:
        wgs84[0, row] += metres / DEGREE
    sides = {"vn2000": vn2000, "wgs84": wgs84}
    axes = ["lat", "lon", "h"][: 2 + heights]
    columns = {f"{axis}_{datum}": side[at] for datum, side in sides.items() for at, axis in enumerate(axes)}
    return write_table("pairs.csv", name=[f"P{row}" for row in range(count)], **columns)


@pytest.mark.parametrize(("model", "steps"), [("bursa-wolf", HELMERT), ("molodensky", MOLODENSKY)])
def test_known_parameters_come_back_within_their_standard_errors(model, steps):
    fits = [fit_shift(pairs(steps=steps, seed=seed), model=model) for seed in range(25)]
    scores = np.array(
        [[(fit.parameters[name] - TRUE[name]) / error for name, error in fit.standard_errors.items()] for fit in fits]
    )
    assert np.abs(scores).max() < 4
    assert 0.75 < scores.std() < 1.25
    assert sum(bool(fit.warnings) for fit in fits) <= 1
    assert fits[0].rms == pytest.approx(0.017, abs=0.003)


@pytest.mark.parametrize("model", ["bursa-wolf", "molodensky-badekas", "molodensky"])
def test_the_file_runs_in_cct(model):
    steps = MOLODENSKY if model == "molodensky" else HELMERT
    assert "RMS 0.0000" in run("fit", pairs(noise=0, steps=steps), "--model", model, "-o", "own.json").stdout
    points = sea_points(10, 7)
    found = through("cct", points, "--from", "vn2000+ellipsoid", "--to", "wgs84+ellipsoid", "--helmert", "own.json")
    assert_same_points(found, shifted(points, steps), 0.0001)


def test_badekas_has_the_same_rotations_and_a_far_surer_shift():
    wolf, badekas = (fit_shift(pairs(), model=model) for model in ("bursa-wolf", "molodensky-badekas"))
    assert badekas.parameters["ry"] == pytest.approx(wolf.parameters["ry"], abs=1e-5)
    assert badekas.standard_errors["tx"] == pytest.approx(0.01 / 40**0.5, rel=0.2)


@pytest.mark.parametrize("model", ["bursa-wolf", "molodensky-badekas"])
def test_control_points_without_heights(model):
    result = run("fit", reference_path("control_points"), "-o", "own.json", "--model", model)
    assert "positions alone" in result.stderr
    assert "Weak" not in result.stderr
    control = reference("control_points")
    found = Converter("wgs84", "vn2000", helmert="own.json").points(control["lat_wgs84"], control["lon_wgs84"])
    assert apart(found, [control["lat_vn2000"], control["lon_vn2000"]]).max() < 0.005
    assert "fitted without heights" in run("pipeline", "--helmert", "own.json", "--to", "vn2000+ellipsoid").stderr


def test_a_small_flat_network_stays_sound_at_depth():
    box = (108, 16, 108.1, 16.1)
    fit = fit_shift(pairs(12, box=box, heights=False), "own.json")
    assert any("Weak geometry" in warning for warning in fit.warnings)
    points = sea_points(10, 3, box)
    found = Converter("vn2000", "wgs84", helmert="own.json").points(*points)
    assert apart(found, shifted(points)).max() < 0.15


@pytest.mark.parametrize("heights", [True, False])
def test_one_blunder_does_not_hide_another(heights):
    fit = fit_shift(pairs(blunders=[(3, 5.0), (17, 0.3)], heights=heights))
    assert [each.name for each in fit.residuals if each.outlier] == ["P3", "P17"]
    assert fit.residuals[3].north > 4
    assert "'P3', 'P17'" in fit.warnings[0]


def test_points_in_a_line_are_weak():
    assert "Weak geometry" in run("fit", pairs(box=(108, 10, 108.001, 20))).stderr


@pytest.mark.parametrize("north", ["X", "Y"])
def test_projected_points_in_either_order(north):
    table = reference("cu_lao_cham")
    grid = {north: table["northing"], "Y" if north == "X" else "X": table["easting"]}
    write_table("p.csv", **grid, B=table["lat_2007"], L=table["lon_2007"])
    result = run("fit", "p.csv", "--projection", "vn2000-tm3:107-45", "-o", "own.json")
    assert f"'{north}' as northing" in result.stderr
    found = Converter("EPSG:5899", "wgs84", helmert="own.json").points(table["easting"], table["northing"])
    assert apart(found, [table["lat_2007"], table["lon_2007"]]).max() < 0.001
    assert "2 km apart" in refused("fit", "p.csv", "--projection", "vn2000-utm48")
    assert "add --projection" in refused(
        "fit", write_table("q.csv", **grid, lat_wgs84=grid["X"] * 0, lon_wgs84=grid["X"] * 0)
    )


def test_geocentric_points_from_convert_steps():
    lat, lon, z = sea_points()
    run("convert", write_table("in.csv", lat=lat, lon=lon, z=z), "steps.csv", "--steps")
    assert fit_shift("steps.csv").parameters["scale"] == pytest.approx(0.252906, abs=1e-4)


def test_bad_tables():
    assert "at least three" in refused("fit", pairs(2))
    assert "line 7" in refused("fit", pairs(blunders=[(5, 5000)]))
    assert "'P5'" in refused("fit", pairs(blunders=[(5, 900)]))
    assert "lat_vn2000" in refused("fit", reference_path("tide_gauges"))
    assert "also the input" in refused("fit", pairs(), "-o", "pairs.csv", "--overwrite")


def test_the_epoch_is_kept():
    run("fit", pairs(), "-o", "own.json", "--epoch", 2020.5)
    assert "between 2026 and 2020.5" in run("pipeline", "--helmert", "own.json", "--epoch", 2026).stderr


@pytest.mark.parametrize(
    "damage",
    [
        {"format": 2},
        {"convention": "position_vector"},
        {"from": "wgs84"},
        {"parameters": {"tx": 1}},
        {"model": "x"},
        {"parameters": TRUE | {"tx": "1 +step"}},
        {"parameters": TRUE | {"tx": float("nan")}},
    ],
)
def test_damaged_parameter_files(damage):
    fit_shift(pairs(), "own.json")
    Path("own.json").write_text(json.dumps(json.loads(Path("own.json").read_text("utf-8")) | damage))
    assert "own.json" in refused("pipeline", "--helmert", "own.json")
