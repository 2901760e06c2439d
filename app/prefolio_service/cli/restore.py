"""`prefolio restore`."""

from pathlib import Path

import click

from prefolio_service.services.operations.backups import restore
from prefolio_service.settings import load_settings


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--force", is_flag=True, help="Replace an existing SQLite database, keeping a copy.")
def command(file: Path, force: bool) -> None:
    """Restore the backup in FILE, into SQLite or into a new PostgreSQL database."""
    kept = restore(load_settings(), file, overwrite=force)
    click.echo(f"Restored {file}.")
    if kept:
        click.echo(f"The database that it replaced is kept as {kept}.")
