"""`prefolio migrate`."""

import click

from app.services.installation import prepared_db
from app.settings import load_settings


@click.command()
def command() -> None:
    """Create or upgrade the database, and load the bundled markets."""
    with prepared_db(load_settings()):
        click.echo("The database is up to date.")
