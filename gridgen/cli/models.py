import click

from gridgen.api.making import list_models
from gridgen.common.errors import log
from gridgen.common.text import aligned


@click.command("models")
@click.option("--fetch", metavar="NAME", multiple=True, help="Download this model now. May be repeated.")
def command(fetch: tuple[str, ...]) -> None:
    """List the models that can be asked for by name.

    GRIDGEN_CACHE sets where they are kept, and GRIDGEN_MIRROR a server that holds copies.
    """
    models = list_models(fetch=fetch)
    rows = [("name", "for", "model", "size", "licence", "state")]
    for each in models:
        size = f"{each.megabytes} MB" if each.megabytes else "unknown"
        rows.append((each.name, f"--{each.kind}", each.title, size, each.licence or "terms unknown", each.state))
    click.echo(aligned(rows))
    log.info("Cache: %s", models[0].path.parent)
