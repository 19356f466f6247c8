"""The provinces' TM-3 meridians, from public transcriptions of Circular 25/2014/TT-BTNMT."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from gridgen.common.errors import UsageError, log
from gridgen.common.text import nearest, words

_NICKNAMES = {"hcm": "hochiminh", "hcmc": "hochiminh", "tphcm": "hochiminh", "saigon": "hochiminh", "daclac": "daklak"}


@dataclass(frozen=True)
class Province:
    name: str
    meridian: float
    epsg: int
    merged_into: str
    note: str


@cache
def provinces() -> list[Province]:
    with (Path(__file__).parent / "data" / "provinces.csv").open(encoding="utf-8") as stream:
        rows = list(csv.reader(stream))[1:]
    return [Province(name, float(meridian), int(epsg), merged, note) for name, meridian, epsg, merged, note in rows]


def _key(name: str) -> str:
    key = " ".join(words(name))
    for title in ("tp ", "thanh pho ", "tinh "):
        key = key.removeprefix(title)
    key = key.removesuffix(" city").removesuffix(" province").replace(" ", "")
    return _NICKNAMES.get(key, key)


def meridian_of(name: str) -> float:
    """Many names now mean both an old province and a larger new one, so they must agree to be taken."""
    key = _key(name)
    parts = [province for province in provinces() if key in (_key(province.name), _key(province.merged_into))]
    if not parts:
        names = {name for province in provinces() for name in (province.name, province.merged_into)}
        raise UsageError(f"{name!r} is not a meridian or a province. The nearest: {', '.join(nearest(name, names))}.")
    if len({province.meridian for province in parts}) > 1:
        choices = "".join(f"\n  vn2000-tm3:{part.meridian:g}  for the former {part.name}" for part in parts)
        raise UsageError(f"Since 2025 {parts[0].merged_into} spans several meridians. Choose one:{choices}")
    for province in parts:
        if province.note:
            log.warning("Check the meridian of %s, taken as %g: %s.", province.name, province.meridian, province.note)
    return parts[0].meridian
