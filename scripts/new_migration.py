"""Draft a migration for what the models have and the existing migrations lack."""

import tempfile

import click
from alembic import command

from prefolio_service.paths import MIGRATIONS
from prefolio_service.store.database import connect
from prefolio_service.store.migrate import alembic_config, migrate


@click.command(help=__doc__)
@click.argument("message")
def main(message: str) -> None:
    number = len(list((MIGRATIONS / "versions").glob("*.py"))) + 1
    with tempfile.TemporaryDirectory() as folder:
        engine = connect(f"sqlite:///{folder}/draft.sqlite3")
        migrate(engine)
        with engine.connect() as connection:
            config = alembic_config(connection)
            command.revision(config, message, autogenerate=True, rev_id=f"{number:04}")
        engine.dispose()


if __name__ == "__main__":
    main()
