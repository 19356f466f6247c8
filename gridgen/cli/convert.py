from typing import Any

import click

from gridgen.api.converter import Converter
from gridgen.cli import options


@click.command("convert", epilog=options.REFERENCES)
@click.argument("input_path", metavar="IN")
@click.argument("output", metavar="OUT")
@options.route
@click.option("--steps", is_flag=True, help="Add the geoid, the MDT and the other values on the way.")
@options.overwrite
@click.option("--columns", metavar="LIST", help="Tables: which columns, as in north=B,east=L,z=H or 2,3,4.")
@click.option("--decimal", type=click.Choice([".", ","]), help="Tables: the decimal mark, where the file leaves doubt.")
@click.option("--sheet", metavar="NAME", help="Tables: the sheet of a workbook.")
@click.option("--keep-going", is_flag=True, help="Tables: set bad rows aside in OUT.rejected, and convert the rest.")
@options.bounds("Rasters: the part to write, in degrees or in the output's metres.")
@click.option("--resolution", metavar="SIZE", help="Rasters: the pixel size, as 15s, 1m or 0.01; metres if projected.")
@click.option(
    "--resampling",
    type=click.Choice(["nearest", "bilinear", "cubic", "average", "min", "max"]),
    metavar="METHOD",
    help="Rasters: nearest, bilinear, cubic, average, min or max.  [default: bilinear]",
)
@click.option("--band", type=int, metavar="N", help="Rasters: the band that holds the elevation.")
@click.option("--variable", metavar="NAME", help="Rasters: the variable of a netCDF file.")
@click.option(
    "--format", type=click.Choice(["gtiff", "cog", "netcdf", "xyz"]), help="Rasters.  [default: by OUT's suffix]"
)
def command(input_path: str, output: str, **given: Any) -> None:
    """Convert a table or a raster.

    IN is CSV, TSV, XYZ, TXT or xlsx, or any raster that GDAL reads. For text tables, - is stdin or stdout.
    """
    route = {name: given.pop(name) for name in options.ROUTE_NAMES}
    Converter(**route).file(input_path, output, **given)
