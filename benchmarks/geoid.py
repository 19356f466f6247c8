"""Degree 2190 over the default region at 1′, against pyharm, GeographicLib and pyshtools: python benchmarks/geoid.py"""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from timing import DATA, Cost, call, compare, process

from gridgen.geodesy.harmonics import GravityModel
from gridgen.geodesy.lattice import REGION, Bounds, Lattice
from gridgen.geodesy.synthesis import describe, synthesise
from gridgen.sources.egm import read_egm

NODES = 1201 * 1261


def write_gfc(model: GravityModel, path: Path) -> None:
    """EGM2008 in ICGEM's text format, about the size of EIGEN-6C4's file."""
    series = model.potential
    series.packed[0] = 1
    with path.open("w") as stream:
        stream.write(
            f"product_type gravity_field\nmodelname EGM2008\nearth_gravity_constant {model.gm!r}\n"
            f"radius {model.radius!r}\nmax_degree {series.max_degree}\nerrors formal\nend_of_head\n"
        )
        for order, at in series.orders():
            rows = enumerate(series.packed[at].tolist(), order)
            stream.writelines(
                f"gfc {n:4} {order:4} {z.real:19.12e} {-z.imag:19.12e} 1.0000e-13 1.0000e-13\n" for n, z in rows
            )


def scaled(cost: Cost, share: float) -> Cost:
    return Cost(cost.seconds / share)


def synthesis(model: GravityModel, folder: Path) -> None:
    import pyharm
    import pyshtools
    from pyharm_geoid import geoid

    record = describe(model, "icgem", model.tide_system, 2190)

    def ours(bounds: Bounds = REGION, minutes: float = 1) -> Cost:
        return call(lambda: synthesise(model, Lattice.covering(bounds, minutes / 60), record))

    peer = pyharm.shc.Shc.from_file("gfc", str(folder / "model.gfc"), 2190)
    compare("Synthesis alone", {"pyharm": lambda: call(lambda: geoid(peer)), "gridgen": ours}, 5)
    np.savetxt(folder / "row", np.linspace(100, 120, 1201))
    gravity = partial(process, folder=folder)
    row, nothing = (
        f'Gravity -d "{DATA}/gravity" -n egm2008 -H -c 15 0 < {name} > /dev/null' for name in ("row", "/dev/null")
    )
    coefficients = pyshtools.SHGravCoeffs.from_file(folder / "model.gfc", format="icgem").coeffs
    others = {
        "gridgen": ours,
        "GeographicLib, from one row": lambda: scaled(Cost(gravity(row).seconds - gravity(nothing).seconds), 1 / 1261),
        "pyshtools, from one point": lambda: scaled(
            call(lambda: pyshtools.expand.MakeGridPoint(coefficients, 15, 110)), 1 / NODES
        ),
    }
    compare("Others, scaled up to the grid", others, 3)
    larger = {
        "default": ours,
        "finer": partial(ours, REGION, 10**-0.5),
        "wider": partial(ours, Bounds(80, -20, 143, 46)),
    }
    compare("Ten times the nodes", larger)


def commands(folder: Path) -> None:
    run = partial(partial, process, folder=folder)
    ours = "gridgen -q geoid model.gfc ours.tif --overwrite"
    runs = {
        "pyharm script": run(f"python {Path(__file__).parent.absolute()}/pyharm_geoid.py model.gfc peer.tif"),
        "gridgen geoid, first time": run(f"rm -rf cache; {ours}"),
        "gridgen geoid, again": run(ours),
    }
    compare("The whole command", runs)
    with rasterio.open(folder / "ours.tif") as one, rasterio.open(folder / "peer.tif") as other:
        print(f"  apart by {1000 * np.abs(one.read(1) - other.read(1)).max():.3f} mm")


def main(parts: list[str]) -> None:
    model = read_egm(DATA / "gravity" / "egm2008.egm")
    with tempfile.TemporaryDirectory() as name:
        write_gfc(model, Path(name, "model.gfc"))
        print(f"{os.cpu_count()} cores; the model is {Path(name, 'model.gfc').stat().st_size / 1e6:.0f} MB")
        commands(Path(name))
        if "commands" not in parts:
            synthesis(model, Path(name))


if __name__ == "__main__":
    main(sys.argv[1:])
