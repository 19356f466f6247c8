"""Lowest astronomical tide (LAT), from a grid or from scattered stations."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gridgen.common.errors import GridgenError, UsageError
from gridgen.geodesy.coast import distance_to_data, extend_sea, sea_mask
from gridgen.geodesy.lattice import Bounds, Surface
from gridgen.geodesy.scattered import Stations
from gridgen.sources.gauges import MSL_IN_HP72
from gridgen.sources.gravsoft import gravsoft_lattice
from gridgen.sources.grid_files import LAT, is_plain_text, read_window
from gridgen.sources.icgem_header import END_OF_HEADER
from gridgen.sources.packing import first_bytes
from gridgen.sources.point_lattice import NotALatticeError
from gridgen.tables.named import NamedTable, open_named
from gridgen.tables.opening import open_table
from gridgen.tables.table import Column

MOST_STATIONS = 50_000

_EXAMPLE = "name,lat,lon,lat_hp72 or name,lat,lon,lat_msl"
_SPELLINGS = {
    "hp72": ("lathp72", "hlathp72", "cdhp72", "chartdatumhp72"),
    "msl": ("latmsl", "hlatmsl", "cdmsl", "chartdatummsl"),
}


@dataclass(frozen=True)
class ChartDatum:
    above: dict[str, Surface]
    """The height of LAT above ``hp72``, ``msl`` or both, on one lattice; NaN too far from the data."""
    stations: int | None = None
    leave_one_out_rms: float | None = None


def load_chart_datum(path: Path, reference: str | None, reach: float, bounds: Bounds) -> ChartDatum:
    """``reach`` is how far the data speaks, in metres."""
    start = first_bytes(path)
    is_text = is_plain_text(start) and END_OF_HEADER not in start and not gravsoft_lattice(start)
    if path.suffix.lower() == ".xlsx" or (is_text and not _is_bare_xyz(path)):
        return _from_stations(path, reference, reach, bounds)
    if reference is None:
        raise UsageError(f"{path} does not say what LAT is measured from. Add --lat-reference hp72 or msl.")
    try:
        surface = read_window(path, LAT, bounds, reach=None)[0]
    except NotALatticeError:
        return _from_stations(path, reference, reach, bounds)
    sea = sea_mask(surface.values)
    if not sea.any():
        raise GridgenError(f"{path} has only zeros and nodata in {bounds}. Give another grid.")
    _require_below_sea(path, surface.values[sea])
    near = distance_to_data(surface.lattice, sea, surface.lattice) <= reach
    return ChartDatum({reference: replace(surface, values=np.where(near, extend_sea(surface, sea).values, np.nan))})


def _is_bare_xyz(path: Path) -> bool:
    if path.suffix.lower() in (".gz", ".zip"):
        return True
    with open_table(path) as table:
        return table.layout.names is None or (table.layout.width == 3 and path.suffix.lower() == ".xyz")


def _require_below_sea(path: Path, values: np.ndarray) -> None:
    if np.median(values) > 0:
        raise GridgenError(
            f"{path} puts LAT above sea level (median {np.median(values):+.2f} m). "
            "Give the height of LAT, which is negative, rather than its depth."
        )


def _value_columns(table: NamedTable, reference: str | None, position: list[Column]) -> dict[str, int]:
    found = {name: at for name, spellings in _SPELLINGS.items() if (at := table.by_name(*spellings)) is not None}
    if found and reference and reference not in found:
        raise UsageError(
            f"{table.table.name} has LAT above {' and '.join(found)}, not {reference}. Drop --lat-reference."
        )
    if found:
        return found
    used = [column.index for column in position] + [table.by_role(["name"], [None])]
    others = [at for at in table.table.numeric_columns if at not in used]
    if reference is None or len(others) != 1:
        raise table.lacks("a column with the height of LAT, or one other column of numbers and --lat-reference")
    return {reference: others[0]}


def _from_stations(path: Path, reference: str | None, reach: float, bounds: Bounds) -> ChartDatum:
    with open_named(path, _EXAMPLE, MOST_STATIONS) as table:
        position = table.position()
        columns = _value_columns(table, reference, position)
        lon, lat, *numbers = table.numbers([*position, *map(Column, columns.values())])
        values = dict(zip(columns, numbers, strict=True))
        if len(values) == 1 and (msl_column := table.by_name(*MSL_IN_HP72)) is not None:
            msl = table.numbers([*position, Column(msl_column)])[2]
            values = {"hp72": numbers[0] + msl, "msl": numbers[0] - msl} | values
        for heights in values.values():
            for row in np.flatnonzero(np.abs(heights) > LAT.largest)[:1]:
                raise table.at_row(row, f"{heights[row]:g} is over {LAT.largest:g} m. Give metres, not centimetres")
            _require_below_sea(path, heights)
    stations = {name: Stations(lon, lat, heights) for name, heights in values.items()}
    above = (
        {name: each.surface(reach, bounds) for name, each in stations.items()} if bounds.holds(lon, lat).any() else {}
    )
    if not above or any(np.isnan(surface.values).all() for surface in above.values()):
        raise GridgenError(
            f"{path} has no station that reaches a node in {bounds}. Check its positions and --lat-reach."
        )
    return ChartDatum(above, len(lon), next(iter(stations.values())).leave_one_out_rms())
