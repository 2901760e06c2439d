"""`prefolio simulate`: how well the questions serve simulated investors."""

import math
from pathlib import Path
from typing import Any, get_args

import click

import prefolio
from prefolio.elicitation import MAX_HORIZON_MONTHS, MAX_QUESTIONS, SCHEMES, ErrorModel
from prefolio.engine import Shape
from prefolio.experiments import FAMILIES, RESPONDENTS, USUAL_FAMILIES
from prefolio_service.cli._experiments import chosen_market, market_options, plot_option


@click.command(context_settings={"show_default": True})
@market_options
@click.option("--outlook", is_flag=True, help="Look ahead, instead of using history's windows.")
@click.option(
    "--error-model",
    type=click.Choice(get_args(ErrorModel)),
    default="none",
    help="With `human`, the literal reading is run too.",
)
@click.option("--scheme", type=click.Choice(list(SCHEMES)), default="guided", help="Scheme to try.")
@click.option(
    "--shape", type=click.Choice(get_args(Shape)), default="concave", help="Shape assumed."
)
@click.option(
    "--family",
    "families",
    type=click.Choice(list(FAMILIES)),
    multiple=True,
    default=USUAL_FAMILIES,
    help="True utilities. Repeat it for several.",
)
@click.option("--investors", type=click.IntRange(1, 100_000), default=40, help="How many in all.")
@click.option(
    "--questions", type=click.IntRange(1, MAX_QUESTIONS), default=12, help="Checks included."
)
@click.option(
    "--answers",
    type=click.Choice(list(RESPONDENTS)),
    default="truthful",
    help="How they answer. `fallible` investors waver, slip and misjudge odds; `habitual`, "
    "`sticky` and `tiring` ones err in other ways; `clicking` is at random.",
)
@click.option(
    "--noise",
    type=click.FloatRange(0, 1),
    default=0.0,
    help="For truthful answers: a logistic error in the sure amount, as a share of high - low.",
)
@click.option(
    "--horizon-months",
    type=click.IntRange(1, MAX_HORIZON_MONTHS),
    default=12,
    help="Length of a scenario.",
)
@click.option("--domain", type=(float, float), metavar="A B", help="Fitted if left out.")
@click.option(
    "--tolerance",
    type=click.FloatRange(0, 1),
    default=0.0,
    help="Extra room for every answer to be wrong.",
)
@click.option("--seed", type=click.IntRange(0, 2**32), default=0, help="For all that is random.")
@plot_option("simulation.png")
def command(files: tuple[Path, ...], dataset: str | None, plot: Path, **options: Any) -> None:
    """Run simulated investors through a scheme and its baselines.

    The market is a data set, or FILES of prices or returns. Nothing is stored.
    """
    if math.isnan(options["noise"]):
        raise click.BadParameter("nan is not a number from 0 to 1.", param_hint="--noise")
    report = prefolio.simulate(chosen_market(files, dataset), progress=True, **options)
    click.echo(report)
    report.plot(plot)
    click.echo(f"Plot written to {plot}")
