"""The `prefolio` command, run in this process."""

from click.testing import CliRunner

from prefolio_service.cli.main import main


def prefolio(database_url, *arguments):
    environment = {"PREFOLIO_DATABASE_URL": database_url}
    return CliRunner().invoke(main, map(str, arguments), env=environment, catch_exceptions=False)


def succeeds(database_url, *arguments):
    done = prefolio(database_url, *arguments)
    assert done.exit_code == 0, done.output
    return done.output


def fails(database_url, *arguments):
    done = prefolio(database_url, *arguments)
    assert done.exit_code == 1, done.output
    return done.stderr
