"""`prefolio serve`."""

import logging

import click

from prefolio_service.server.running import claim_port, run
from prefolio_service.server.telemetry.logs import configure_logging
from prefolio_service.settings import Settings, load_settings

_log = logging.getLogger(__name__)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 is every address.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(1, 65535))
@click.option(
    "--workers",
    default=1,
    show_default=True,
    type=click.IntRange(min=1),
    help="Web processes. One for each core serves the most investors.",
)
def command(host: str, port: int, workers: int) -> None:
    """Migrate the database, load the bundled markets and serve."""
    settings = load_settings()
    configure_logging(settings)
    with claim_port(host, port) as claimed:
        run(settings, claimed, workers, lambda: _prepare(settings, settings.site(host, port)))


def _prepare(settings: Settings, site: str) -> None:
    # Imported only now, while the first process for heavy requests is already starting.
    from prefolio_service.http.links import password_path
    from prefolio_service.services.accounts.passwords import first_run_link, has_admin
    from prefolio_service.services.operations.installation import prepared_db

    with prepared_db(settings) as db:
        if settings.log_format == "text":
            click.echo(f"Prefolio is starting at {site}")
            if first_run := first_run_link(db):
                click.echo(f"Create the first advisor account at {site}{password_path(first_run)}")
            return
        # Output that is JSON is being collected, so the first-run link stays out of it.
        _log.info("Prefolio is starting at %s", site)
        if not has_admin(db):
            _log.warning("There is no administrator yet. Run `prefolio migrate --first-run-link`.")
