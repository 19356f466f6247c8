"""`gridgen geoid` against ICGEM, GeographicLib, NGA and pyshtools."""

import functools

import numpy as np
import pytest
import rasterio
from helpers import as_lines, from_lines, needs, read_raster, refused, run, sh, shared

from gridgen import Converter, build_grids, make_geoid, verify_grids
from gridgen.geodesy import normal_field
from gridgen.geodesy.harmonics import HIGHEST_DEGREE, GravityModel, Series, packed_index, packed_size
from gridgen.geodesy.lattice import Lattice
from gridgen.geodesy.synthesis import describe, synthesise
from gridgen.sources import embedded

EGM, GGM = "gravity/egm2008.egm", "gravity/GGM05S.gfc"


def nodes(path):
    values, transform = read_raster(path)
    lon, lat = transform @ (np.indices(values.shape)[::-1] + 0.5)
    return lat.clip(-90, 90), lon, values


def geoid(model, **options):
    return nodes(make_geoid(model, "geoid.tif", overwrite=True, **options))


def geographiclib(lat, lon):
    needs("Gravity")
    script = 'Gravity -d "$FOLDER" -n egm2008 -H -p 7'
    return from_lines(sh(script, as_lines([lat, lon, 0 * lat]), FOLDER=shared(EGM).parent).stdout)[0]


def test_icgems_own_grid():
    text = shared("gravity/GGM05S_height_anomaly_ell_n150.gdf").read_text()
    lon, lat, expected = np.loadtxt(text.partition("end_of_head")[2].splitlines()[1:]).T
    step = lon[1] - lon[0]
    found = geoid(shared(GGM), bounds=(lon.min(), lat.min(), lon.max(), lat.max()), step=step, max_degree=150)[2]
    assert np.abs(found.ravel() - expected).max() < 0.00001


def test_ngas_own_grid():
    found = geoid(shared(EGM), bounds=embedded.EGM2008_BOUNDS, step="2.5m")[2]
    assert np.abs(found - read_raster(embedded.EGM2008_CUT)[0]).max() < 0.0001


@pytest.mark.parametrize(
    ("bounds", "step"),
    [
        ((100, 4, 120, 25), "1m"),
        ((175, -20, -175, -15), "1m"),
        ((0, 85, 40, 90), "2m"),
        ((-100, -90, -60, -80), "5m"),
        ((-80, -3, -76, 2), "30s"),
        ((86, 27, 88, 29), 0.0123),
        ((-180, -90, 180, 90), "30m"),
    ],
)
def test_degree_2190_against_geographiclib(bounds, step):
    lat, lon, found = geoid(shared(EGM), bounds=bounds, step=step)
    chosen = np.r_[0, found.size - 1, np.random.default_rng(0).integers(found.size, size=25)]
    assert np.abs(found.flat[chosen] - geographiclib(lat.flat[chosen], lon.flat[chosen])).max() < 0.0001


def test_degree_5540_against_pyshtools():
    """One wave of the highest degree, where the radius factor varies most."""
    from pyshtools.legendre import PlmBar, PlmIndex

    degree, order, size = HIGHEST_DEGREE, 700, 1e-13
    series = Series(degree, np.zeros(packed_size(degree), complex))
    series.packed[: degree + 1] = normal_field.zonal_coefficients(normal_field.GM, normal_field.SEMIMAJOR_AXIS, degree)
    series.packed[packed_index(degree, degree, order)] = size
    model = GravityModel("wave", normal_field.GM, normal_field.SEMIMAJOR_AXIS, series)
    lattice = Lattice(0, 60, 1, 9.9, 1, 4)
    found = synthesise(model, lattice, describe(model, "icgem", None, degree)).values[:, 0]
    angle, radius = normal_field.geocentric(lattice.latitudes)
    waves = [PlmBar(degree, np.sin(each))[PlmIndex(degree, order)] for each in angle]
    potential = model.gm / radius * (model.radius / radius) ** degree * size * waves
    assert np.abs(found).max() > 0.1
    assert np.abs(found - potential / normal_field.normal_gravity(lattice.latitudes)).max() < 0.00001


@functools.cache
def pyshtools_model():
    import pyshtools

    return pyshtools.SHGravCoeffs.from_file(shared(GGM), format="icgem")


def test_spot_checks_against_pyshtools_and_boule():
    import boule
    import pyshtools

    model, ellipsoid = pyshtools_model(), boule.WGS84
    lat, lon, found = (each.ravel() for each in geoid(model, bounds=(-40, -80, 200, 80), step=40))
    angle = np.radians(lat)
    prime = ellipsoid.prime_vertical_radius(np.sin(angle))
    across, up = prime * np.cos(angle), prime * (1 - ellipsoid.first_eccentricity**2) * np.sin(angle)
    radius, degrees = np.hypot(across, up), np.arange(model.lmax + 1)[None, :, None]
    sums = [
        pyshtools.expand.MakeGridPoint(model.coeffs * (model.r0 / r) ** degrees, geocentric, east)
        for r, geocentric, east in zip(radius, np.degrees(np.arctan2(up, across)), lon, strict=True)
    ]
    potential = model.gm / radius * np.array(sums) + (ellipsoid.angular_velocity * across) ** 2 / 2
    equator, pole = (
        ellipsoid.gravity_equator * ellipsoid.semimajor_axis,
        ellipsoid.gravity_pole * ellipsoid.semiminor_axis,
    )
    gravity = (equator * np.cos(angle) ** 2 + pole * np.sin(angle) ** 2) * prime / ellipsoid.semimajor_axis**2
    assert np.abs(found - (potential - ellipsoid.reference_normal_gravity_potential) / gravity).max() < 0.00002


def test_pyshtools_coefficients_in_another_normalisation():
    small = {"bounds": (100, 4, 102, 6), "step": 1}
    other = pyshtools_model().convert(normalization="schmidt", csphase=-1)
    assert np.allclose(geoid(other, **small)[2], geoid(shared(GGM), **small)[2], atol=1e-5, rtol=0)


def test_the_two_formats_of_egm2008_agree():
    options = {"step": "30m", "max_degree": 120, "convention": "icgem"}
    assert (
        np.abs(geoid(shared(EGM), **options)[2] - geoid(shared("gravity/EGM2008_120.gfc"), **options)[2]).max() < 1e-5
    )


def test_icgem_is_405_mm_above_nga_at_sea():
    icgem, nga = (
        geoid(shared(EGM), bounds=(112, 12, 114, 14), step="30m", convention=each)[2] for each in ("icgem", "nga")
    )
    # The mean, since NGA's zeta-to-N series rings by 2 mm at sea.
    assert (icgem - nga).mean() == pytest.approx(0.405, abs=0.0005)


def test_tide_systems_against_ekman():
    """Ekman (1989): mean less zero tide is 0.099 − 0.296 sin²φ m, and zero less tide-free is k = 0.3 times that."""
    grids = {
        each: geoid(shared(GGM), bounds=(0, 0, 30, 90), step=30, tide_system=each)
        for each in ("tide-free", "zero-tide", "mean-tide")
    }
    tide = 0.099 - 0.296 * np.sin(np.radians(grids["zero-tide"][0])) ** 2
    assert np.allclose(grids["mean-tide"][2] - grids["zero-tide"][2], tide, atol=0.003)
    assert np.allclose(grids["zero-tide"][2] - grids["tide-free"][2], 0.3 * tide, atol=0.001)


def test_the_grid_records_how_it_was_made_and_build_goes_by_that():
    heights = []
    for convention, tide in (("icgem", "tide-free"), ("nga", "mean-tide")):
        run(
            "geoid",
            shared(GGM),
            "n.tif",
            "--step",
            "30m",
            "--max-degree",
            100,
            "--convention",
            convention,
            "--tide-system",
            tide,
            "--overwrite",
        )
        with rasterio.open("n.tif") as dataset:
            tags = dataset.tags()
        facts = [tags[f"gridgen_{key}"] for key in ("model", "convention", "tide_system", "max_degree", "quantity")]
        assert facts == ["GGM05S", convention, tide, "100", "height anomaly"]
        assert {each.status for each in verify_grids("n.tif")} == {"ok"}
        grids = build_grids(geoid="n.tif")
        heights.append(
            [
                Converter(f"wgs84+{each}", "wgs84+ellipsoid", grids=grids).points(12, 111, 0)[2]
                for each in ("msl", "hp72")
            ]
        )
    assert heights[0] == pytest.approx(heights[1], abs=1e-5)


def test_cct_reads_a_grid_across_the_antimeridian():
    needs("cct")
    geoid(shared(EGM), bounds=(179, -17, -179, -16), step="15m")
    lat, lon = np.array([-16.5, -16.25]), np.array([179.5, -179.25])
    found = sh("cct -d 6 +proj=vgridshift +grids=./geoid.tif +multiplier=1", as_lines([lon, lat, [0, 0]])).stdout
    assert np.abs(from_lines(found)[2] - geographiclib(lat, lon)).max() < 0.0001


def test_a_build_from_coefficients_has_one_minute_nodes():
    grids = build_grids(geoid=shared(EGM), bounds=(109, 7, 111, 8))
    assert read_raster(grids / "vn_gridgen_mss.tif")[0].shape == (61, 121)
    assert not any(each.failed for each in verify_grids(grids))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--max-degree", 100000], "from 2 to"),
        (["--max-degree", 0], "from 2 to"),
        (["--max-degree", 181], "ends at 180"),
        (["--step", "0.01s"], "limit"),
        (["--step", "-1"], "not an angle"),
        (["--bounds", 4, 100, 25, 120], "not a region"),
        (["--bounds", "nan", 4, 120, 25], "not a region"),
        (["--model-tide-system", "mean-tide"], "says that it is"),
    ],
)
def test_absurd_requests(options, words, tmp_path):
    assert words in refused("geoid", shared(GGM), "n.tif", *options, status=2)
    assert not list(tmp_path.iterdir())
