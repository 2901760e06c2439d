"""`prefolio backup`."""

from pathlib import Path

import click

from prefolio_service.services.operations.backups import back_up
from prefolio_service.settings import load_settings


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def command(file: Path, force: bool) -> None:
    """Copy the SQLite database to FILE. The server may be running."""
    back_up(load_settings(), file, overwrite=force)
    click.echo(f"Backed up to {file}.")
