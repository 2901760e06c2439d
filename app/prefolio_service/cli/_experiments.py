"""What `prefolio simulate` and `prefolio backtest` share: the market and the plot."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from prefolio.importing import Options, read_files, read_history
from prefolio.markets import DEFAULT_MARKET, History, bundled_markets
from prefolio_service.errors import NotFound
from prefolio_service.services.markets.datasets import history_of
from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.settings import load_settings
from prefolio_service.store.datasets import StoredDataset

_PLOT_FORMATS = (".png", ".svg", ".pdf")

Command = TypeVar("Command", bound=Callable[..., Any])


def market_options(command: Command) -> Command:
    """Adds FILES and --dataset, to be passed on to `chosen_market`."""
    dataset = click.option(
        "--dataset", metavar="ID", help=f"Bundled or stored; {DEFAULT_MARKET} if left out."
    )
    paths = click.Path(exists=True, dir_okay=False, path_type=Path)
    return click.argument("files", nargs=-1, type=paths)(dataset(command))


def chosen_market(files: Sequence[Path], dataset_id: str | None) -> History:
    """For files, also says on standard error how they were read."""
    if files and dataset_id:
        raise click.UsageError("Give either FILES or --dataset, not both.")
    if files:
        history = read_history(read_files(files), Options())
        click.echo("\n".join(history.notes), err=True)
        return history
    bundled = bundled_markets()
    if dataset_id is None or dataset_id in bundled:
        return bundled[dataset_id or DEFAULT_MARKET]
    with prepared_db(load_settings()) as db:
        stored = db.get(StoredDataset, dataset_id)
        if stored is None:
            raise NotFound(
                f"There is no data set “{dataset_id}”. Use {' or '.join(bundled)}, or the id of "
                "one in the database at PREFOLIO_DATABASE_URL."
            )
        return history_of(db, stored)


def plot_option(default: str) -> Callable[[Command], Command]:
    return click.option(
        "--plot",
        type=click.Path(dir_okay=False, writable=True, path_type=Path),
        default=default,
        callback=_plot_path,
        help="Where to write the plot: PNG, SVG or PDF.",
    )


def _plot_path(_context: click.Context, _option: click.Parameter, path: Path) -> Path:
    """Checked now, and not after minutes of work."""
    if path.suffix.lower() not in _PLOT_FORMATS:
        raise click.BadParameter(f"the name must end in one of {', '.join(_PLOT_FORMATS)}.")
    if not path.parent.is_dir():
        raise click.BadParameter(f"there is no folder {path.parent}.")
    return path
