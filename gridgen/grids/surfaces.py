"""The grids of a build, computed from its inputs. docs/method.md gives the formulas."""

from dataclasses import dataclass

import numpy as np

from gridgen.common.arrays import Floats
from gridgen.geodesy.conventions import HON_DAU_ABOVE_EGM2008
from gridgen.geodesy.lattice import Surface
from gridgen.grids.geoid_grid import geoid_grid
from gridgen.grids.geotiff import Grid, height_crs
from gridgen.grids.inputs import Inputs
from gridgen.routes.vertical import OFFSET_GRIDS
from gridgen.sources import embedded, geoids

MSL_HEIGHT, HP72_HEIGHT = 5714, 5727


@dataclass(frozen=True)
class Product:
    grid: Grid
    made_from: tuple[str, ...]
    accuracy: str
    convention: str | None = None


def make_products(inputs: Inputs) -> dict[str, Product]:
    geoid, mdt = inputs.geoid, inputs.mdt
    lattice, record = geoid.surface.lattice, geoid.record
    latitudes = lattice.latitudes[:, None]
    topography = mdt.surface.on(lattice)
    mss = geoid.surface.values + record.shift_to("icgem", latitudes) + topography
    hp72 = geoid.surface.values + record.shift_to("nga", latitudes) + HON_DAU_ABOVE_EGM2008
    surface = inputs.collocation if inputs.recipe.offset == "surface" else None
    delta = surface.on(lattice) if surface else np.full(mss.shape, inputs.gauges.mean)
    offsets = {"published": -delta, "geodetic": topography + delta}

    def on(values: Floats) -> Surface:
        return Surface(lattice, values)

    mdt_name = inputs.provenance["mdt"].name
    mdt_accuracy = "that of the MDT model" if mdt.constant is None else "up to 0.2 m from the constant MDT"
    scatter = (surface or inputs.gauges).leave_one_out_rms
    gauge_accuracy = (
        f"{scatter:.2f} m at the gauges (leave-one-out RMS)" if scatter is not None else "one gauge, unchecked"
    )
    accuracies = {
        "published": f"{gauge_accuracy}; about 1 m above the geodetic method",
        "geodetic": f"{gauge_accuracy}, plus {mdt_accuracy}",
    }
    products = {
        "geoid": Product(geoid_grid(geoid), ("geoid",), "that of the model, not assessed here", record.convention),
        "mdt": Product(
            Grid(
                on(topography),
                f"Mean dynamic topography, the height of mean sea level above the geoid: {mdt_name}",
                height_crs(f"{record.model} (icgem) geoid"),
                MSL_HEIGHT,
                distance_to_data=mdt.distance_to_data(lattice),
            ),
            ("mdt",),
            mdt_accuracy,
        ),
        "mss": Product(
            Grid(on(mss), f"Mean sea surface above the WGS 84 ellipsoid: {record.model} plus {mdt_name}", MSL_HEIGHT),
            ("geoid", "mdt"),
            f"that of the geoid, plus {mdt_accuracy}",
            "icgem",
        ),
        "hp72": Product(
            Grid(on(hp72), f"HP72's zero above the WGS 84 ellipsoid: {record.model} plus 0.890 m", HP72_HEIGHT),
            ("geoid",),
            "unchecked against levelling; the papers put this zero 0.4 m lower to 0.6 m higher",
            "nga",
        ),
    }
    for method, offset in offsets.items():
        made_from = ("gauges",) if method == "published" and inputs.recipe.gauges is None else ("gauges", "mdt")
        named = f"{method} method" + (f", MDT {mdt_name}" if method == "geodetic" else "")
        grid = Grid(on(offset), f"MSL height to HP72 height ({named})", HP72_HEIGHT, MSL_HEIGHT)
        products[OFFSET_GRIDS[method]] = Product(grid, made_from, accuracies[method])
        grid = Grid(on(mss - offset), f"Mean sea surface less the offset to HP72 ({named})", HP72_HEIGHT)
        accuracy = f"for the {method} route from MSL only, not for GNSS heights"
        products[f"zero_{method}"] = Product(grid, ("geoid", "mdt", "gauges"), accuracy, "icgem")
    if shared := lattice.bounds.overlap(embedded.EGM2008_BOUNDS):
        grid = geoid_grid(geoids.from_embedded(shared))
        products["egm2008"] = Product(grid, ("egm2008",), "NGA's 2.5′ grid, to 0.1 mm", "nga")
    return products | _chart_datum(inputs, on(offsets["geodetic"]), accuracies["geodetic"])


def _chart_datum(inputs: Inputs, msl_in_hp72: Surface, offset_accuracy: str) -> dict[str, Product]:
    """LAT hangs from the real sea, so the side not supplied comes by the geodetic method, never the published."""
    datum = inputs.chart_datum
    if datum is None:
        return {}
    known = next(iter(datum.above.values()))
    rms = datum.leave_one_out_rms
    own_accuracy = "that of the LAT data" + (
        "" if rms is None else f", interpolated to {rms:.3f} m (leave-one-out RMS)"
    )
    products = {}
    for name, code, sign in (("hp72", HP72_HEIGHT, 1), ("msl", MSL_HEIGHT, -1)):
        made_from: tuple[str, ...] = ("lat",)
        surface, accuracy = datum.above.get(name), own_accuracy
        if surface is None:
            surface = Surface(known.lattice, known.values + sign * msl_in_hp72.on(known.lattice))
            made_from += ("mdt", "gauges")
            accuracy += f"; carried to {name.upper()} by the geodetic method, {offset_accuracy}"
        description = f"Height of lowest astronomical tide above {name.upper()}: {inputs.provenance['lat'].name}"
        grid = Grid(surface, description, code, height_crs("Lowest Astronomical Tide"))
        products[f"lat_{name}"] = Product(grid, made_from, accuracy)
    return products
