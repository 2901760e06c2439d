"""`prefolio serve`."""

import click
import uvicorn

from app.http.links import password_path
from app.services.installation import prepared_db
from app.services.passwords import first_run_link
from app.settings import load_settings


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True)
@click.option("--port", default=8000, show_default=True, type=click.IntRange(1, 65535))
@click.option("--workers", default=1, show_default=True, type=click.IntRange(min=1))
def command(host: str, port: int, workers: int) -> None:
    """Migrate the database, load the bundled markets and serve."""
    settings = load_settings()
    with prepared_db(settings) as db:
        first_run = first_run_link(db)
    site = settings.site(host, port)
    click.echo(f"Prefolio is starting at {site}")
    if first_run:
        click.echo(f"Create the first advisor account at {site}{password_path(first_run)}")
    # Uvicorn's access log would record investors' links.
    uvicorn.run(
        "app.server.application:create_app",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        access_log=False,
    )
