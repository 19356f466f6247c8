"""The ways a coefficient file can be written, and broken."""

import gzip
import os
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import read_raster, refused, shared

from gridgen import GridgenError, make_geoid
from gridgen.common.files import cache_folder
from gridgen.sources import gfc

HEADER = """A model for tests
product_type gravity_field
modelname TEST
earth_gravity_constant 0.3986004415E+15
radius 0.63781363E+07
max_degree {degree}
errors no
tide_system zero tide
{extra}
key L M C S
end_of_head =========
"""


def coefficients(degree=8):
    random = np.random.default_rng(0)
    rows = {(n, m): random.normal(0, 1e-5 / n**2, 2) * [1, m > 0] for n in range(2, degree + 1) for m in range(n + 1)}
    return rows | {(2, 0): np.array([-4.84169e-4, 0])}


def lines(rows):
    return [f"gfc {n} {m} {c:.14E} {s:.14E}\n" for (n, m), (c, s) in rows.items()]


def model(body=None, degree=8, extra="", name="m.gfc"):
    Path(name).write_text(HEADER.format(degree=degree, extra=extra) + "".join(body or lines(coefficients(degree))))
    return Path(name)


def grid(path, **options):
    return read_raster(make_geoid(path, "n.tif", step=1, overwrite=True, **options))[0]


def zipped(path):
    with zipfile.ZipFile("m.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readme.txt", "hello")
        archive.write(path)
    return "m.zip"


def rewritten(change, name="other.gfc"):
    return lambda path: Path(name).write_bytes(change(path.read_bytes())) and name


FORMS = {
    "fortran exponents": lambda _: model(
        [line.replace("E", "Dd"[at % 2]) for at, line in enumerate(lines(coefficients()))]
    ),
    "by order": lambda _: model(lines(dict(sorted(coefficients().items(), key=lambda item: item[0][::-1])))),
    "degrees 0 and 1": lambda _: model(["gfc 0 0 1.0d0 0.0d0\n", "gfc 1 0 0 0\ngfc 1 1 0 0\n", *lines(coefficients())]),
    "blank lines and errors": lambda _: model([line[:-1] + " 1e-12 1e-12\n\n" for line in lines(coefficients())]),
    "windows": rewritten(lambda data: data.replace(b"\n", b"\r\n")),
    "tabs, no last newline": rewritten(lambda data: data.replace(b"gfc ", b"gfc\t").rstrip()),
    "gzip": rewritten(gzip.compress, "m.gfc.gz"),
    "zip": zipped,
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms(form):
    expected = grid(model())
    assert (grid(FORMS[form](model())) == expected).all()


def test_unnormalised_coefficients():
    import pyshtools

    array = np.zeros((2, 9, 9))
    for (n, m), values in coefficients().items():
        array[:, n, m] = values
    array = pyshtools.shio.convert(array, normalization_in="4pi", normalization_out="unnorm")
    body = lines({key: array[:, *key] for key in coefficients()})
    assert np.allclose(grid(model(body, extra="norm unnormalized")), grid(model()), atol=1e-5, rtol=0)


@pytest.mark.parametrize("trend", ["trnd", "dot"])
def test_time_variable_model(trend):
    rows = coefficients()
    (c, s) = rows.pop((3, 1))
    timed = [
        f"gfct 3 1 {c} {s} 20050101\n",
        f"{trend} 3 1 1e-8 2e-8\n",
        "acos 3 1 3e-8 0 1.0\n",
        "asin 3 1 0 5e-8 0.5\n",
    ]
    varying = model(lines(rows) + timed, name="t.gfc")
    turn = 2 * np.pi * 10.125
    rows[3, 1] = c + 10.125e-8 + 3e-8 * np.cos(turn), s + 20.25e-8 + 5e-8 * np.sin(2 * turn)
    assert np.allclose(grid(varying, epoch=2015.125), grid(model(lines(rows))), atol=1e-5, rtol=0)
    assert "--epoch" in refused("geoid", varying, "x.tif")


def test_piecewise_model():
    rows = coefficients()
    del rows[3, 1]
    timed = ["gfct 3 1 1e-6 0 20000101.0000 20100101.0000\n", "gfct 3 1 2e-6 0 20100101.0000 20200101.0000\n"]
    varying = model(
        [*lines(rows), *timed, "trnd 3 1 1e-8 0 20100101.0000 20200101.0000\n"], extra="format icgem2.0", name="t.gfc"
    )
    assert np.allclose(grid(varying, epoch=2012), grid(model(lines(rows | {(3, 1): (2.02e-6, 0)}))), atol=1e-5, rtol=0)
    assert "does not cover" in refused("geoid", varying, "x.tif", "--epoch", 2030)


def test_a_file_cut_anywhere_is_refused():
    whole = model().read_bytes()
    for length in [*np.random.default_rng(0).integers(len(whole), size=60), *range(len(whole) - 30, len(whole) - 1)]:
        Path("cut.gfc").write_bytes(whole[:length])
        with pytest.raises(GridgenError, match=r"cut\.gfc"):
            grid("cut.gfc")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data.replace(b"errors no", b"norm schmidt"), "norm 'schmidt'"),
        (lambda data: data.replace(b"max_degree 8", b"max_degree 99999999"), "max_degree"),
        (lambda data: data.replace(b"gfc 5 2 ", b"gfc 5 2 x"), "line 26"),
        (lambda data: data.replace(b"gfc 5 2 ", b"gfc 5 3 "), "twice"),
        (lambda data: data.replace(b"0.63781363E+07", b"6378.1363"), "radius"),
        (lambda data: gzip.compress(data)[:-200], "other.gfc"),
        (lambda data: b"<html>Not found</html>", "other.gfc"),
    ],
)
def test_broken_files(change, words):
    assert words in refused("geoid", rewritten(change)(model()), "n.tif")
    assert not Path("n.tif").exists()


def test_egm_without_its_whole_coefficient_file():
    shutil.copy(shared("gravity/egm2008.egm"), "e.egm")
    assert "e.egm.cof" in refused("geoid", "e.egm", "n.tif")
    with shared("gravity/egm2008.egm.cof").open("rb") as stream:
        Path("e.egm.cof").write_bytes(stream.read(100_000))
    assert "truncated" in refused("geoid", "e.egm", "n.tif")


def test_the_parsed_model_is_cached_by_content_and_checked(monkeypatch, tmp_path):
    monkeypatch.setenv("GRIDGEN_CACHE", str(tmp_path / "cache"))
    path = model(degree=300)
    first = grid(path)
    with monkeypatch.context() as patch:
        patch.delattr(gfc, "read_gfc")
        assert (grid(path) == first).all()
    (entry,) = cache_folder("parsed").iterdir()
    entry.write_bytes(entry.read_bytes()[:5000] + b"\x40" * 16 + entry.read_bytes()[5016:])
    assert (grid(path) == first).all()
    stamp = path.stat()
    path.write_text(path.read_text().replace("-4.84169", "-4.84168"))
    os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert np.abs(grid(path) - first).max() > 0.005
