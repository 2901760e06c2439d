"""`prefolio advisor`."""

import click

from prefolio_service.http.links import password_path
from prefolio_service.services.accounts.passwords import reset_link
from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.settings import load_settings


@click.group()
def command() -> None:
    """Manage advisors' accounts."""


@command.command("reset-password")
@click.argument("email")
def reset_password(email: str) -> None:
    """Print a one-time link at which the advisor chooses a new password."""
    settings = load_settings()
    with prepared_db(settings, create=False) as db:
        click.echo(settings.site("127.0.0.1", 8000) + password_path(reset_link(db, email)))
