"""`prefolio key`."""

import click

from app.services.advisors import ensure_advisor
from app.services.installation import prepared_db
from app.services.keys import create_key
from app.settings import load_settings


@click.group()
def command() -> None:
    """Manage API keys."""


@command.command()
@click.option("--advisor", "email", required=True, metavar="EMAIL", help="Created if new.")
def create(email: str) -> None:
    """Print a new API key. It cannot be shown again."""
    with prepared_db(load_settings()) as db:
        click.echo(create_key(db, ensure_advisor(db, email), "Made on the command line"))
