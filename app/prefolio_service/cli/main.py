"""The entry point. Commands load on demand, so each pays only for its own imports."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import click

from prefolio.errors import PrefolioError

# Each public module beside this one is a command, with a click command named `command`.
_MODULES = [each.name for each in iter_modules([str(Path(__file__).parent)])]
COMMANDS = sorted(name for name in _MODULES if name != "main" and not name.startswith("_"))


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"prefolio_service.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except PrefolioError as error:
            raise click.ClickException(error.detail) from error


@click.group(cls=Commands)
@click.version_option(package_name="prefolio")
def main() -> None:
    """Preference-robust portfolios from choices between sure amounts and gambles."""
