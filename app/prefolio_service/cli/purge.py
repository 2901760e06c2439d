"""`prefolio purge`."""

from datetime import timedelta

import click

from prefolio_service.services.operations.installation import unmigrated_db
from prefolio_service.services.operations.purging import purge
from prefolio_service.settings import load_settings


@click.command()
@click.option(
    "--days",
    default=30,
    show_default=True,
    type=click.IntRange(0, 36_500),
    help="How long a session must have been idle.",
)
@click.option("--finished", is_flag=True, help="Also anonymous sessions that were finished.")
@click.option("--dry-run", is_flag=True, help="Count, and change nothing.")
def command(days: int, finished: bool, dry_run: bool) -> None:
    """Delete abandoned anonymous sessions, and expired uploads, logins and links.

    A session that belongs to an advisor, or was shared with one, is never deleted.
    """
    with unmigrated_db(load_settings()) as db:
        counts = purge(db, timedelta(days), finished=finished, dry_run=dry_run)
    click.echo("Would delete:" if dry_run else "Deleted:")
    for name, count in counts.items():
        click.echo(f"  {name}: {count:,}")
