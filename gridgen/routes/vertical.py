"""The one direct link between each pair of vertical references.

The papers do not close, so a link never goes round by way of another paper's surface.
"""

from dataclasses import dataclass, replace

from gridgen.common.errors import UsageError
from gridgen.routes.steps import Steps, add_grid, inverted, subtract_grid

METHODS = ("published", "geodetic")
OFFSET_GRIDS = {"published": "msl_hp72", "geodetic": "msl_hp72_geodetic"}


@dataclass(frozen=True)
class Link:
    """Steps that run at WGS 84 positions."""

    steps: Steps = ()
    source: str = ""
    """Whose method it is."""
    accuracy_of: str | None = None
    """The grid whose accuracy is the link's."""


def _links(method: str) -> dict[tuple[str, str], Link]:
    offset = OFFSET_GRIDS[method]
    return {
        ("msl", "hp72"): Link((add_grid(offset),), f"Sáng, {method} method", offset),
        ("msl", "ellipsoid"): Link((add_grid("mss"),), "Sáng, step 1", "mss"),
        ("msl", "egm2008"): Link((add_grid("mss"), subtract_grid("egm2008")), "Sáng, step 1, and NGA", "mss"),
        ("hp72", "ellipsoid"): Link((add_grid("hp72"),), "Anh", "hp72"),
        ("hp72", "egm2008"): Link((add_grid("hp72"), subtract_grid("egm2008")), "Anh", "hp72"),
        ("egm2008", "ellipsoid"): Link((add_grid("egm2008"),), "NGA", "egm2008"),
        ("lat", "hp72"): Link((add_grid("lat_hp72"),), "Thạch", "lat_hp72"),
        ("lat", "msl"): Link((add_grid("lat_msl"),), "Thạch", "lat_msl"),
    }


def is_linked(source: str | None, target: str | None) -> bool:
    return source == target or any({source, target} == set(pair) for pair in _links(METHODS[0]))


def link_between(source: str | None, target: str | None, method: str) -> Link:
    if source == target or source is None or target is None:
        return Link()
    links = _links(method)
    if link := links.get((source, target)):
        return link
    if link := links.get((target, source)):
        return replace(link, steps=inverted(link.steps))
    raise UsageError(
        f"There is no direct route from {source} to {target}, and the ways through hp72 and through msl differ by "
        "half a metre. Convert in two steps, by way of the one you choose."
    )


def zero_level(vertical: str, other: str | None, method: str) -> str:
    """The grid that lifts such heights to the ellipsoid for the datum shift, where 1 m is worth 0.04 mm."""
    if vertical == "hp72":
        return f"zero_{method}" if other == "msl" else "hp72"
    return "egm2008" if vertical == "egm2008" else "mss"
