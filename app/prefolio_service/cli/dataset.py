"""`prefolio dataset`: shows how files are read, and fetches current markets."""

from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import click
from pydantic import ValidationError

from prefolio.importing import Options, read_files, read_history
from prefolio.markets import RECIPES
from prefolio_service.contract.dataset import Dataset
from prefolio_service.errors import NotFound


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _override_flags() -> list[click.Parameter]:
    flags: list[click.Parameter] = []
    for name, field in Options.model_fields.items():
        kinds = [kind for kind in get_args(field.annotation) if get_origin(kind) is Literal]
        flags.append(
            click.Option(
                [_flag(name)],
                type=click.Choice(get_args(kinds[0])) if kinds else str,
                multiple=get_origin(field.annotation) is list,
                help=field.description,
            )
        )
    return flags


@click.group()
def command() -> None:
    """Inspect files of prices or returns, or fetch a current market."""


@command.command(params=_override_flags())
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
def inspect(files: tuple[Path, ...], **given: Any) -> None:
    """Print how FILES are read, as a Dataset in JSON. Nothing is stored."""
    try:
        overrides = Options(**given)
    except ValidationError as error:
        first = error.errors()[0]
        raise click.BadParameter(first["msg"], param_hint=_flag(str(first["loc"][0]))) from error
    history = read_history(read_files(files), overrides)
    click.echo(Dataset.of(history).model_dump_json().encode())


@command.command()
@click.argument("recipe", type=click.Choice(list(RECIPES)))
@click.option("--advisor", "email", metavar="EMAIL", help="Store it for this advisor alone.")
def fetch(recipe: str, email: str | None) -> None:
    """Download a world market up to last month, store it, and print its id.

    The series come from Kenneth R. French's Data Library and FRED. Every advisor and investor can
    choose the market, unless --advisor is given. Fetching again makes a new version.
    """
    # `inspect` needs no database, and should not wait for SQLAlchemy to load.
    from prefolio_service.services.accounts.advisors import find_advisor
    from prefolio_service.services.markets.fetching import fetch_dataset
    from prefolio_service.services.operations.installation import prepared_db
    from prefolio_service.settings import load_settings

    settings = load_settings()
    with prepared_db(settings) as db:
        advisor = None if email is None else find_advisor(db, email)
        if email is not None and advisor is None:
            raise NotFound(f"No advisor has the address “{email}”. Check it, or leave it out.")
        stored = fetch_dataset(db, settings, advisor, recipe)
        owner = advisor.email if advisor else "everyone"
        click.echo(f"Stored “{stored.name}”, version {stored.version}, for {owner}.", err=True)
        click.echo("\n".join(stored.notes), err=True)
        click.echo(stored.id)
