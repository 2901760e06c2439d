"""Runs the suites: each module in `suites/` has a `run()` that yields figures."""

import pkgutil
from importlib import import_module
from pathlib import Path

import click

SUITES = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent / "suites")])]
# These functions measure a part of their suite, and can be named in its place.
PARTS = ["load:browser"]


@click.command()
@click.argument("suites", nargs=-1, type=click.Choice(SUITES + PARTS))
def main(suites: tuple[str, ...]) -> None:
    """Measure the named suites, or all of them. Exits with 1 if a target is missed."""
    missed = 0
    for suite in suites or SUITES:
        click.secho(suite, bold=True)
        module, _, part = suite.partition(":")
        for figure in getattr(import_module(f"benchmarks.suites.{module}"), part or "run")():
            click.secho(f"  {figure}", fg=None if figure.met else "red")
            missed += not figure.met
    if missed:
        raise click.ClickException(f"Targets missed: {missed}.")


if __name__ == "__main__":
    main()
