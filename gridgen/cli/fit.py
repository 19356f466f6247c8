from typing import Any

import click

from gridgen.api.making import fit_shift
from gridgen.cli import options


@click.command("fit")
@click.argument("pairs", metavar="PAIRS.csv")
@click.option("-o", "--output", metavar="FILE", help="Write the parameters, for --helmert.")
@click.option(
    "--model",
    type=click.Choice(["bursa-wolf", "molodensky-badekas", "molodensky"]),
    default="bursa-wolf",
    show_default=True,
    help="Seven parameters; seven about the points' centre; or three, abridged.",
)
@click.option("--projection", metavar="REF", help="Of VN2000 northings and eastings, as in vn2000-tm3:107-45.")
@click.option("--epoch", type=float, metavar="YEAR", help="The year of the WGS 84 coordinates, to record.")
@options.overwrite
def command(**given: Any) -> None:
    """Fit VN2000 to WGS 84 from common points.

    The table has lat_vn2000, lon_vn2000, lat_wgs84 and lon_wgs84, and may have the ellipsoidal heights h_vn2000 and
    h_wgs84. Geocentric x_vn2000 to z_wgs84 work too.
    """
    click.echo(fit_shift(**given))
