"""Sets what a raster says of its own reference against ``--from``."""

from dataclasses import replace

import numpy as np
from pyproj import CRS
from pyproj.crs import ProjectedCRS

from gridgen.common.errors import GridgenError, log
from gridgen.convert.conversion import Conversion
from gridgen.convert.rasters.source import Source
from gridgen.routes.horizontal import GEOGRAPHIC_CODES, Horizontal, datum_of, geographic
from gridgen.routes.references import Reference, vertical_in
from gridgen.tables.headers import meaning

Vertical = tuple[str, bool]
"""A vertical reference, and whether it counts downwards."""


def reconcile(source: Source, conversion: Conversion) -> tuple[Conversion, Reference]:
    """The conversion with the file's own projection and sign, and the reference to label the output with."""
    start, end = conversion.route.source, conversion.route.target
    horizontal, vertical = start.horizontal, None
    if source.dataset.crs:
        crs = CRS(source.dataset.crs.to_wkt(version="WKT2_2019"))
        flat, *rest = crs.sub_crs_list or [crs]
        horizontal = _horizontal(source, conversion, flat)
        vertical = _vertical(source, conversion, flat, rest)
    if start.vertical is None:
        label = Reference(end.horizontal, *vertical) if vertical and vertical[0] != "ellipsoid" else end
        return conversion.between(replace(start, horizontal=horizontal), end), label
    down = _counts_down(source, conversion, vertical)
    if down != start.down:
        end = replace(end, down=end.down or down)
    return conversion.between(Reference(horizontal, start.vertical, down), end), end


def _contradiction(source: Source, conversion: Conversion, declared: str) -> GridgenError:
    return GridgenError(
        f"{source.path} says that it is in {declared}, but --from is {conversion.route.source}. Was it converted "
        "already? Correct --from, or if the file is wrong, relabel it with gdal_translate -a_srs."
    )


def _horizontal(source: Source, conversion: Conversion, crs: CRS) -> Horizontal:
    stated = conversion.route.source.horizontal
    shift = list(crs.coordinate_operation.towgs84) if crs.is_bound and crs.coordinate_operation else []
    crs = (crs.source_crs or crs) if crs.is_bound else crs
    if crs.ellipsoid is None:
        log.warning("%s has the local CRS %r, which is taken as %s.", source.path, crs.name, stated.name)
        return stated
    datum = datum_of(crs) or ("vn2000" if shift and abs(shift[0] + 192) < 5 else None)
    if datum not in (None, stated.datum) or abs(crs.ellipsoid.semi_major_metre - 6378137) > 0.5:
        raise _contradiction(source, conversion, crs.name)
    if datum is None:
        log.warning(
            "%s is on the datum %r, which is taken as %s.", source.path, crs.datum and crs.datum.name, stated.datum
        )
    if not crs.is_projected:
        if stated.kind != "geographic":
            raise _contradiction(source, conversion, crs.name)
        return stated
    flat = crs.to_2d()
    base = CRS(GEOGRAPHIC_CODES[stated.datum])
    definition = ProjectedCRS(flat.coordinate_operation, flat.name, flat.coordinate_system, base).to_wkt()
    own = Horizontal(flat.name, stated.datum, "projected", definition)
    # A bare datum in --from leaves the projection to the file.
    if stated.kind == "geographic":
        return own
    corners = source.transform @ (np.array([0.0, source.width]), np.array([0.0, source.height]))
    places = [
        conversion.moving(each, geographic(stated.datum)).transform(*(corners[::-1] if each.north_first else corners))
        for each in (own, stated)
    ]
    if not np.allclose(places[0], places[1], rtol=0, atol=1e-9):
        raise _contradiction(source, conversion, crs.name)
    return stated


def _vertical(source: Source, conversion: Conversion, flat: CRS, rest: list[CRS]) -> Vertical | None:
    stated = conversion.route.source.vertical
    # GeoTIFF has no code for VN2000 in three dimensions, so there our own tag must speak.
    tagged = [value for key, value in source.dataset.tags().items() if key.endswith("gridgen_reference")]
    is_ellipsoidal = len(flat.axis_info) == 3 or any(value.endswith("+ellipsoid") for value in tagged)
    found = ("ellipsoid", False) if is_ellipsoidal else None
    if rest:
        found = vertical_in(rest[0])
        if found is None and stated and rest[0].to_epsg():
            raise _contradiction(source, conversion, rest[0].name)
        if found is None and stated:
            log.warning("%s has the vertical CRS %r, which is taken as %s.", source.path, rest[0].name, stated)
    if found and stated not in (None, found[0]):
        raise _contradiction(source, conversion, rest[0].name if rest else "ellipsoidal heights")
    return found


def _counts_down(source: Source, conversion: Conversion, vertical: Vertical | None) -> bool:
    stated, tags = conversion.route.source.down, source.dataset.tags(source.band)
    declared = {"up": False, "down": True}.get(tags.get("positive", "").lower(), vertical[1] if vertical else None)
    if conversion.sign_stated:
        # People label depths with a height CRS for want of a depth code, so only the opposite is refused.
        if not stated and declared:
            raise GridgenError(
                f"{source.path} says that it holds depths, which --positive up contradicts. Leave it out."
            )
        if stated and tags.get("positive") == "up":
            raise GridgenError(f"{source.path} says that it holds heights, not depths. Check --positive and --from.")
        return stated
    role = meaning(source.names[source.band]).role
    if declared is None and role not in ("depth", "height"):
        conversion.doubt_sign(str(source.path), source.overview)
    if declared is None and role == "depth":
        values = source.overview()
        if (values > 0).any() and not (values < 0).any():
            raise GridgenError(
                f"{source.path} is named as a depth and holds only positive values. "
                "Add --positive down if they count downwards, or --positive up if they are heights."
            )
        if (values > 0).any():
            log.warning("%s has both signs, and is read as heights. For depths, add --positive down.", source.path)
    return bool(declared)
