"""A reference is a horizontal one and, unless z is to be left alone, a vertical one."""

import re
from dataclasses import dataclass, replace

from pyproj import CRS

from gridgen.common.errors import UsageError
from gridgen.common.text import nearest, words
from gridgen.routes.horizontal import Horizontal, epsg_crs, from_epsg, parse_horizontal
from gridgen.routes.steps import FLIP_Z, Steps

VERTICALS = ("msl", "hp72", "lat", "ellipsoid", "egm2008")

# Each vertical's title, its datum's name and EPSG code, and the EPSG codes of its heights and depths.
_VERTICAL_CRS = {
    "msl": ("MSL", "Mean Sea Level", 5100, 5714, 5715),
    "hp72": ("Hon Dau 1992", "Hon Dau 1992", 5126, 5727, None),
    "lat": ("LAT", "Lowest Astronomical Tide", 1080, None, 5861),
    "egm2008": ("EGM2008", "EGM2008 geoid", 1027, 3855, None),
}
_BY_CODE = {
    code: (vertical, down)
    for vertical, (*_, height, depth) in _VERTICAL_CRS.items()
    for code, down in ((height, False), (depth, True))
    if code
}


def vertical_code(vertical: str, down: bool) -> int | None:
    *_, height, depth = _VERTICAL_CRS[vertical]
    return depth if down else height


def vertical_wkt(title: str, datum: str, down: bool = False, datum_code: int | None = None) -> str:
    axis = '"depth (D)",down' if down else '"gravity-related height (H)",up'
    identifier = f',ID["EPSG",{datum_code}]' if datum_code else ""
    return (
        f'VERTCRS["{title} {"depth" if down else "height"}",VDATUM["{datum}"{identifier}],'
        f'CS[vertical,1],AXIS[{axis},LENGTHUNIT["metre",1]]]'
    )


def vertical_crs(vertical: str, down: bool) -> CRS:
    title, datum, datum_code, *_ = _VERTICAL_CRS[vertical]
    return CRS(vertical_code(vertical, down) or vertical_wkt(title, datum, down, datum_code))


def vertical_in(crs: CRS) -> tuple[str, bool] | None:
    """Which of our verticals a file's vertical CRS is, and whether it counts downwards."""
    down = crs.axis_info[0].direction == "down" or "depth" in words(crs.name)
    for vertical, (title, datum, *_) in _VERTICAL_CRS.items():
        if words(crs.name)[:-1] == words(title) or (crs.datum and words(crs.datum.name) == words(datum)):
            return vertical, down
    return None


@dataclass(frozen=True)
class Reference:
    horizontal: Horizontal
    vertical: str | None
    down: bool = False
    """Whether z is a depth, positive downwards."""

    @property
    def steps(self) -> Steps:
        """From longitude and latitude in radians, and a height, to this reference's own axes."""
        return (FLIP_Z,) * self.down + self.horizontal.steps

    @property
    def crs(self) -> CRS:
        horizontal = self.horizontal.crs
        if self.vertical is None:
            return horizontal
        if self.vertical == "ellipsoid":
            return CRS(4979) if self.horizontal.definition == 4326 else horizontal.to_3d()
        vertical = vertical_crs(self.vertical, self.down)
        return CRS(f'COMPOUNDCRS["{horizontal.name} + {vertical.name}",{horizontal.to_wkt()},{vertical.to_wkt()}]')

    @property
    def srs(self) -> str:
        """The CRS for a command line: EPSG codes where they exist, else WKT."""
        code = self.horizontal.definition
        if isinstance(code, int):
            if self.vertical is None:
                return f"EPSG:{code}"
            if self.vertical == "ellipsoid":
                return "EPSG:4979" if code == 4326 else self.crs.to_wkt()
            if height_code := vertical_code(self.vertical, self.down):
                return "EPSG:9705" if (code, height_code) == (4326, 5714) else f"EPSG:{code}+{height_code}"
        return self.crs.to_wkt()

    def __str__(self) -> str:
        implied = self.vertical is None or self.horizontal.kind == "geocentric"
        return self.horizontal.name + ("" if implied else f"+{self.vertical}")


def _epsg_code(text: str) -> int | None:
    match = re.fullmatch(r"(?:epsg:+\s*)?(\d{4,5})", text.strip().lower())
    return int(match[1]) if match else None


def _parse(text: str) -> tuple[Reference, bool | None]:
    """The reference, and the sign that an EPSG code in it fixes."""
    first, plus, second = text.partition("+")
    vertical: str | None = None
    down: bool | None = None
    if code := _epsg_code(first):
        crs = epsg_crs(code)
        if crs.is_compound and not plus:
            return _parse("+".join(f"EPSG:{part.to_epsg()}" for part in crs.sub_crs_list))
        horizontal = from_epsg(crs)
        if len(crs.axis_info) == 3:
            vertical, down = "ellipsoid", False
    else:
        horizontal = parse_horizontal(first)
    if horizontal.kind == "geocentric":
        vertical, down = "ellipsoid", False
    if plus:
        name = "".join(words(second))
        if (code := _epsg_code(second)) in _BY_CODE:
            name, down = _BY_CODE[code or 0]
        if name not in VERTICALS:
            raise UsageError(
                f"{second!r} is not a vertical reference. The nearest: {', '.join(nearest(second, VERTICALS, 5))}."
            )
        if vertical not in (None, name):
            raise UsageError(f"{first} already has ellipsoidal heights. Leave +{second} out.")
        vertical = name
    return Reference(horizontal, vertical), down


def parse_references(source: str, target: str, down: bool | None) -> tuple[Reference, Reference]:
    """Both ends of a route. Each takes the sign asked for, unless its EPSG code says height or depth."""
    (start, start_down), (end, end_down) = _parse(source), _parse(target)
    if "geocentric" in (start.horizontal.kind, end.horizontal.kind):
        start, end = (replace(side, vertical=side.vertical or "ellipsoid") for side in (start, end))
    if (start.vertical is None) != (end.vertical is None):
        bare, full = (start, end) if start.vertical is None else (end, start)
        raise UsageError(
            f"{full} has a vertical reference and {bare} has none. Add one, as in {bare}+hp72, "
            f"or write {full.horizontal.name} on the other side to leave z alone."
        )
    if None not in (down, start_down) and down != start_down and start.horizontal.kind != "geocentric":
        raise UsageError(f"{source} holds {'depths' if start_down else 'heights'}, which --positive contradicts.")
    down = bool(start_down if down is None else down)
    return (
        replace(start, down=down if start_down is None else start_down),
        replace(end, down=down if end_down is None else end_down),
    )
