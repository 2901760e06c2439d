"""`prefolio backtest`: how portfolios fared in the years after they were chosen."""

from pathlib import Path

import click

import prefolio
from prefolio.experiments import RISK_AVERSIONS
from prefolio_service.cli._experiments import chosen_market, market_options, plot_option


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
    report = prefolio.backtest(
        chosen_market(files, dataset),
        history_years=history_years,
        risk_aversions=risk_aversions,
        progress=True,
    )
    click.echo(report)
    report.plot(plot)
    click.echo(f"Plot written to {plot}")
