"""`prefolio migrate`."""

import click

from prefolio.errors import InvalidInput
from prefolio_service.http.links import password_path
from prefolio_service.services.accounts.passwords import first_run_link
from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.settings import load_settings


@click.command()
@click.option(
    "--first-run-link",
    "print_link",
    is_flag=True,
    help="Also print a one-time link that creates the administrator's account.",
)
def command(print_link: bool) -> None:
    """Create or upgrade the database, and load the bundled markets."""
    settings = load_settings()
    with prepared_db(settings) as db:
        if not print_link:
            click.echo("The database is up to date.")
        elif token := first_run_link(db):
            click.echo(settings.site("127.0.0.1", 8000) + password_path(token))
        else:
            raise InvalidInput(
                "There is an administrator already. If their password is lost, run "
                "`prefolio advisor reset-password EMAIL`."
            )
