from typing import Any

import click

from gridgen.api.making import make_geoid
from gridgen.cli import options


@click.command("geoid")
@click.argument("model")
@click.argument("output", metavar="OUT.tif")
@options.bounds("Any region on Earth, in degrees.  [default: 100 4 120 25]")
@click.option("--step", metavar="ANGLE", default="1m", show_default=True, help="As 1m (minutes), 30s or 0.25.")
@click.option("--max-degree", type=int, metavar="N", help="Leave the higher degrees out.")
@click.option(
    "--convention", type=options.CONVENTION, help="They differ by 0.405 m.  [default: nga for .egm, else icgem]"
)
@click.option("--tide-system", type=options.TIDE_SYSTEM, help="The grid's.  [default: the model's]")
@click.option("--model-tide-system", type=options.TIDE_SYSTEM, help="For a model that does not state its own.")
@click.option("--epoch", type=float, metavar="YEAR", help="For a time-variable model.")
@options.overwrite
def command(**given: Any) -> None:
    """Turn a gravity model into a PROJ geoid grid.

    MODEL is a name from `gridgen models`, an ICGEM .gfc file (also zipped or gzipped), or a GeographicLib .egm file.
    """
    make_geoid(**given)
