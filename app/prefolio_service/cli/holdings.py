"""`prefolio holdings`: how a broker's file of positions is read."""

import json
from pathlib import Path
from typing import Any, get_args

import click

from prefolio.importing import DecimalMark, HoldingsOptions, read_files, read_holdings

_HELP = {name: field.description for name, field in HoldingsOptions.model_fields.items()}


@click.group()
def command() -> None:
    """Work with a broker's file of positions."""


@command.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--column", help=_HELP["column"])
@click.option(
    "--decimal-mark", type=click.Choice(get_args(DecimalMark)), help=_HELP["decimal_mark"]
)
@click.option("--encoding", help=_HELP["encoding"])
def inspect(file: Path, **given: Any) -> None:
    """Print the positions that FILE holds, and the reader's notes, as JSON. Nothing is stored."""
    options = HoldingsOptions(**given)
    ((name, data),) = read_files([file])
    holdings = read_holdings(data, name, options)
    positions = {
        position.symbol: position.share if position.value is None else position.value
        for position in holdings.positions
    }
    notes = list(holdings.notes)
    if holdings.total is None:
        notes.append("The file gives no sums of money, so these are shares of the whole.")
    click.echo(json.dumps({"positions": positions, "notes": notes}, ensure_ascii=False).encode())
