from typing import Any

import click

from gridgen.api.converter import Converter
from gridgen.cli import options


@click.command("pipeline", epilog=options.REFERENCES)
@click.option(
    "--for",
    "tool",
    type=click.Choice(["proj", "cct", "cs2cs", "gdalwarp"]),
    default="proj",
    show_default=True,
    help="The bare PROJ string, or a tool's arguments.",
)
@options.route
def command(tool: str, **route: Any) -> None:
    """Print a route for PROJ, cct, cs2cs or gdalwarp.

    Points go in EPSG's axis order: lat lon z, or easting northing z.

    \b
      echo 7.5 109.5 -464.588 | eval "cs2cs $(gridgen pipeline --for cs2cs)"
      eval "gdalwarp $(gridgen pipeline --for gdalwarp) in.nc out.tif"
    """
    click.echo(Converter(**route).pipeline(tool))
