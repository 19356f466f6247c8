import os
import re
import shlex
from typing import Any

import click

from gridgen.api.publishing import register_grids
from gridgen.cli import options


def _for_powershell(name: str, value: str) -> str:
    # PowerShell takes the curly single quotes for quotes too.
    return f"$env:{name} = '" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", value) + "'"


@click.command("register")
@options.grids
@options.method
@click.option("--proj-db", metavar="FILE|pyproj", help="Which PROJ to serve.  [default: the PATH's, else pyproj's]")
@click.option(
    "--shell",
    type=click.Choice(["sh", "powershell"]),
    default="powershell" if os.name == "nt" else "sh",
    show_default=True,
    help="How to spell the lines.",
)
def command(shell: str, **given: Any) -> None:
    """Make plain EPSG codes use these grids, in one shell.

    It prints lines for the shell to run, and changes no system file.

    \b
      eval "$(gridgen register)"
      gridgen register --shell powershell | Invoke-Expression
    """
    for name, value in register_grids(**given).items():
        click.echo(f"export {name}={shlex.quote(value)}" if shell == "sh" else _for_powershell(name, value))
