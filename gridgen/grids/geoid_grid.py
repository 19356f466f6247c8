"""A geoid as a grid file that records how it was made."""

from collections.abc import Iterable

from gridgen.grids.geotiff import Grid, height_crs
from gridgen.sources.geoid_tags import tags_of
from gridgen.sources.geoids import Geoid
from gridgen.sources.provenance import Provenance

EGM2008_HEIGHT = 3855


def geoid_crs(geoid: Geoid) -> int | str:
    """EPSG's code only for what really is NGA's geoid."""
    record = geoid.record
    facts = (record.model, record.convention, record.tide_system, record.quantity, record.max_degree)
    if facts == ("EGM2008", "nga", "tide-free", "geoid height", 2190):
        return EGM2008_HEIGHT
    return height_crs(f"{record.model} ({record.convention}) geoid")


def geoid_grid(geoid: Geoid) -> Grid:
    description = f"Height of the geoid above the WGS 84 ellipsoid: {geoid.record}"
    return Grid(geoid.surface, description, geoid_crs(geoid), tags=tags_of(geoid.record))


def copyright_text(inputs: Iterable[Provenance]) -> str:
    terms = (f"{each.name}: {each.credit or 'no credit stated'} ({each.licence or 'terms unknown'})" for each in inputs)
    return f"Derived from {'; '.join(terms)}."
