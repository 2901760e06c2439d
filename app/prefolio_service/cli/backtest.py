"""`prefolio backtest`: how portfolios fared in the years after they were chosen."""

import math
from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from threadpoolctl import threadpool_limits

from prefolio.experiments import HINDSIGHT, RISK_AVERSIONS, Backtest, backtest, year_starts
from prefolio_service.cli._experiments import (
    chosen_market,
    figures_table,
    market_options,
    plot_option,
)


@click.command(context_settings={"show_default": True})
@market_options
@click.option(
    "--history-years",
    type=click.IntRange(2, 200),
    default=10,
    help="How many past years each choice is made from.",
)
@click.option(
    "--risk-aversion",
    "risk_aversions",
    type=click.FloatRange(0.5, 50),
    multiple=True,
    default=RISK_AVERSIONS,
    help="Of the investor's CRRA utility. Repeat it for several.",
)
@plot_option("backtest.png")
def command(
    files: tuple[Path, ...],
    dataset: str | None,
    history_years: int,
    risk_aversions: tuple[float, ...],
    plot: Path,
) -> None:
    """Walk forward through a market's history.

    Each year's portfolio is chosen from earlier years alone, by the outlook, by history's windows
    and by equal weights. The market is a data set, or FILES of prices or returns.
    """
    if any(map(math.isnan, risk_aversions)):
        raise click.BadParameter("nan is not a number.", param_hint="--risk-aversion")
    history = chosen_market(files, dataset)
    years = len(year_starts(history, history_years))
    with threadpool_limits(1), Progress(console=Console(stderr=True)) as progress:
        result = backtest(
            history,
            history_years,
            sorted(set(risk_aversions)),
            track=lambda starts: progress.track(starts, description="Walking forward"),
        )

    title = (
        f"{history.name}: {years} years to {result.dates[-1]:%B %Y}, each chosen from the "
        f"{history_years} before"
    )
    console = Console(markup=False, emoji=False, highlight=False)
    console.print(title, _method_table(result), _aversion_table(result))
    console.print(
        "Loss is the certainty equivalent given up against the best fixed mix in hindsight, ± its "
        "standard error. The first table averages over the risk aversions. Trading costs nothing."
    )
    # Matplotlib takes a second to import, which --help should not pay.
    from prefolio.experiments import plot_backtest

    plot_backtest(title, result, plot)
    click.echo(f"Plot written to {plot}")


def _method_table(result: Backtest) -> Table:
    headings = ["Loss, bp a year", "Below 1 in 10", "Turnover", "Worst year"]
    table = figures_table("Method", headings)
    for method, score in result.scores.items():
        table.add_row(
            method,
            "" if method == HINDSIGHT else f"{1e4 * score.loss:.0f} ± {1e4 * score.loss_error:.0f}",
            "" if score.undershot is None else f"{score.undershot:.0%}",
            f"{score.turnover:.0%}",
            f"{score.returns.min(axis=1).mean():+.1%}",
        )
    return table


def _aversion_table(result: Backtest) -> Table:
    table = figures_table("Loss by risk aversion", [f"{each:g}" for each in result.risk_aversions])
    for method, score in result.scores.items():
        if method != HINDSIGHT:
            table.add_row(method, *(f"{1e4 * loss:.0f}" for loss in score.losses))
    return table
