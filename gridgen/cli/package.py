from typing import Any

import click

from gridgen.api.publishing import package_grids
from gridgen.cli import options


@click.command("package")
@click.argument("grids", metavar="DIR")
@click.option("-o", "--output", metavar="FILE.zip", required=True, help="Where to write.")
@click.option("--prefix", default="vn_gridgen", show_default=True, help="Starts each name: country, _, agency.")
@click.option("--agency", metavar="NAME", help="The publisher's full name.")
@click.option("--url", help="The publisher's web address.")
@click.option("--licence", "--license", metavar="SPDX", help="Your licence for the grids, on top of their inputs'.")
@options.overwrite
def command(**given: Any) -> None:
    """Zip a build in the layout of OSGeo/PROJ-data."""
    package_grids(**given)
