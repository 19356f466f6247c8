"""The sections of the report."""

from collections.abc import Mapping
from pathlib import Path

from gridgen.geodesy.lattice import Surface
from gridgen.grids.folder import Build
from gridgen.grids.report.maps import draw_map
from gridgen.grids.report.markup import Markup, table, tag
from gridgen.routes.datum_shift import SETS
from gridgen.routes.ready import pipeline_filename, ready_routes
from gridgen.routes.vertical import OFFSET_GRIDS

_HERE = Path(__file__).parent
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_FORMULAS = {
    "published": "z − δ, as the main paper prints it",
    "geodetic": "z + MDT + δ, which keeps MSL near HP72's zero",
}
_ROUTES_TO_HP72 = {
    "gnss": "GNSS heights (Anh)",
    "published": "MSL, published method",
    "geodetic": "MSL, geodetic method",
}


def render_report(build: Build, surfaces: Mapping[str, Surface]) -> str:
    sections = {
        "Two methods": _methods(build, surfaces),
        "Gauges": _gauges(build, surfaces),
        "Misclosure": _misclosure(build),
        "Routes": _routes(build),
        "Grids": _grids(build, surfaces),
        "Inputs": _inputs(build),
        "Commands": _commands(build),
    }
    anchors = {title: title.lower().replace(" ", "-") for title in sections}
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("link", rel="icon", href="data:,"),
        tag("title", "gridgen build report"),
        tag("style", Markup((_HERE / "style.css").read_text("utf-8"))),
    )
    header = tag(
        "header",
        tag("h1", "WGS 84 + MSL to VN2000 + HP72"),
        tag("p", f"Built by gridgen {build.manifest['gridgen']} over {build.bounds()}: {build.summary()}."),
        tag("p", tag("strong", "Not for navigation. "), *_caveats(build), class_="notice"),
        tag("nav", *(tag("a", title, href=f"#{anchor}") for title, anchor in anchors.items())),
    )
    main = tag(
        "main", *(tag("section", tag("h2", title), *parts, id=anchors[title]) for title, parts in sections.items())
    )
    script = tag("script", Markup((_HERE / "copy.js").read_text("utf-8")))
    return f"<!doctype html>\n{tag('html', head, tag('body', header, main, script), lang='en')}\n"


def _caveats(build: Build) -> list[str]:
    mdt = build.manifest["mdt"]
    if mdt["constant"] is not None:
        return [
            f"The MDT is a constant {mdt['constant']:g} m, not a model. The published method does not depend on it; "
            "the geodetic method and ellipsoidal heights may be 0.2 m off."
        ]
    kilometres = mdt["farthest_from_data"] / 1000
    return [f"Under land the MDT is carried in from the sea, by up to {kilometres:.0f} km."] if kilometres else []


def _figure(title: str, caption: str, drawing: Markup) -> Markup:
    return tag("figure", tag("figcaption", tag("strong", title), tag("span", caption)), drawing)


def _range(span: Mapping[str, float]) -> str:
    return " to ".join(dict.fromkeys(f"{span[end]:+.3f}" for end in ("min", "max")))


def _methods(build: Build, surfaces: Mapping[str, Surface]) -> list[Markup]:
    spans = {method: build.grids[role]["values"] for method, role in OFFSET_GRIDS.items()}
    limits = min(span["min"] for span in spans.values()), max(span["max"] for span in spans.values())
    figures = (
        _figure(
            method,
            f"{_FORMULAS[method]}: {_range(spans[method])} m",
            draw_map(f"the {method} offset", surfaces[role], build.manifest["gauges"]["stations"], limits),
        )
        for method, role in OFFSET_GRIDS.items()
    )
    gap = spans["published"]["mean"] - spans["geodetic"]["mean"]
    text = f"What each method adds to a height above MSL. They are {gap:.2f} m apart on average: say which you used."
    return [tag("p", text), tag("div", *figures, class_="maps pair")]


def _gauges(build: Build, surfaces: Mapping[str, Surface]) -> list[Markup]:
    stations = build.manifest["gauges"]["stations"]
    delta = Surface(surfaces["msl_hp72"].lattice, -surfaces["msl_hp72"].values)
    caption = "A larger dot is a larger residual: orange above the δ used, white below it."
    figure = _figure("δ and the gauges' residuals", caption, draw_map("δ", delta, stations, residuals=True))
    rows = (
        [
            each["name"] + " (outlier)" * each["outlier"],
            *(f"{each[key]:.3f}" for key in ("lat", "lon", "delta")),
            f"{each['residual']:+.3f}",
        ]
        for each in stations
    )
    listing = table(["Gauge", "°N", "°E", "δ (m)", "Residual (m)"], rows, "numbers")
    return [tag("p", " ".join(build.gauge_findings())), tag("div", figure, listing, class_="beside")]


def _misclosure(build: Build) -> list[Markup]:
    misclosure = build.manifest["misclosure"]

    def span(section: str, route: str) -> str:
        values = misclosure.get(section, {}).get(route)
        if values is None:
            return "–"
        varies = bool(values["max"] - values["min"] >= 0.001)
        return f"{values['mean']:+.3f}" + f" ({_range(values)})" * varies

    rows = ([title, span("above_egm2008", route), span("less_gnss", route)] for route, title in _ROUTES_TO_HP72.items())
    text = "The papers put HP72's zero in different places. Heights that came by different routes differ by this much."
    return [
        tag("p", text),
        table(["Route to HP72", "Zero above EGM2008 (m)", "Less the GNSS route (m)"], rows, "numbers"),
    ]


def _routes(build: Build) -> list[Markup]:
    rows = (
        [
            tag("span", f"{route.source} ↔ {route.target}", tag("code", pipeline_filename(route))),
            build.vertical_accuracy(route),
        ]
        for route in ready_routes(build.grids, both_ways=False)
    )
    shift = SETS["2007"]
    text = f"Positions that change datum follow {shift.title}: {shift.accuracy}."
    return [tag("p", text), table(["Route and file", "Heights: source and accuracy"], rows)]


def _grids(build: Build, surfaces: Mapping[str, Surface]) -> list[Markup]:
    stations = build.manifest["gauges"]["stations"]
    figures = (
        _figure(grid["file"], grid["description"], draw_map(grid["file"], surfaces[role], stations))
        for role, grid in build.grids.items()
    )
    return [tag("p", "Dots are the tide gauges. Grey is no data."), tag("div", *figures, class_="maps")]


def _inputs(build: Build) -> list[Markup]:
    rows = (
        [
            role,
            tag("span", f"{each['name']}: {each['origin']}", tag("code", each["sha256"] or "")),
            f"{each['credit'] or 'No credit stated'} ({each['licence'] or 'terms unknown'})",
        ]
        for role, each in build.manifest["inputs"].items()
    )
    return [table(["Input", "Origin and SHA-256", "Credit and terms"], rows)]


def _commands(build: Build) -> list[Markup]:
    lon, lat = build.bounds().centre
    point = f"{lat:g} {lon:g} -100"
    commands = {
        "Check this build": "gridgen verify .",
        "One point, with PROJ alone": f"echo {point} | cct -d 10 @wgs84_msl_to_vn2000_hp72.pipeline",
        "A table or a raster": "gridgen convert --grids . in.csv out.csv",
        "A raster, with gdalwarp": 'eval "gdalwarp $(gridgen pipeline --grids . --for gdalwarp) in.nc out.tif"',
        "Plain EPSG codes in this shell": 'eval "$(gridgen register --grids .)"',
    }
    blocks = (
        tag("div", tag("h3", title), tag("pre", command), tag("button", "Copy", type="button"), class_="command")
        for title, command in commands.items()
    )
    return [tag("p", "Run these in the folder that holds this page."), *blocks]
