"""`prefolio key`."""

import click

from prefolio_service.services.accounts.advisors import ensure_advisor
from prefolio_service.services.accounts.keys import create_key
from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.settings import load_settings


@click.group()
def command() -> None:
    """Manage API keys."""


@command.command()
@click.option("--advisor", "email", required=True, metavar="EMAIL", help="Created if new.")
def create(email: str) -> None:
    """Print a new API key. It cannot be shown again."""
    with prepared_db(load_settings()) as db:
        click.echo(create_key(db, ensure_advisor(db, email), "Made on the command line"))
