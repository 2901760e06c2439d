"""`prefolio simulate`: how well the questions serve simulated investors."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

import click
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from threadpoolctl import threadpool_limits

from prefolio.elicitation import (
    MAX_HORIZON_MONTHS,
    MAX_QUESTIONS,
    SCHEMES,
    ErrorModel,
    RequestedTerms,
)
from prefolio.engine import Shape
from prefolio.experiments import (
    EQUAL_WEIGHTS,
    FAMILIES,
    GAINED,
    LITERAL,
    MOVED,
    RESPONDENTS,
    STAIRCASE,
    USUAL_FAMILIES,
    Investor,
    Simulation,
    Summary,
    simulated_investors,
)
from prefolio.markets import build_scenarios
from prefolio.problems import checked
from prefolio_service.cli._experiments import (
    chosen_market,
    figures_table,
    market_options,
    plot_option,
)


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
    help="How they answer. `fallible` investors waver, slip and misjudge odds; `habitual` and "
    "`tiring` ones err in other ways; `clicking` is at random.",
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
@click.option("--tolerance", type=click.FloatRange(0, 1), default=0.0, help="On every answer.")
@click.option("--seed", type=click.IntRange(0, 2**32), default=0, help="For all that is random.")
@plot_option("simulation.png")
def command(
    files: tuple[Path, ...],
    dataset: str | None,
    families: tuple[str, ...],
    investors: int,
    answers: str,
    noise: float,
    plot: Path,
    **terms: Any,
) -> None:
    """Run simulated investors through a scheme and its baselines.

    The market is a data set, or FILES of prices or returns. Nothing is stored.
    """
    if math.isnan(noise):
        raise click.BadParameter("nan is not a number from 0 to 1.", param_hint="--noise")
    if noise and answers != "truthful":
        raise click.UsageError(f"Give either --noise or --answers {answers}, not both.")
    terms["domain"] = terms["domain"] and [*terms["domain"]]
    terms["outlook"] = {} if terms["outlook"] else None
    request, history = checked(RequestedTerms, terms), chosen_market(files, dataset)
    scenarios = build_scenarios(history, request.horizon_months, request.outlook)
    simulation = Simulation(scenarios, request, noise, respondent=answers)
    people = simulated_investors(tuple(dict.fromkeys(families)), investors, terms["seed"])
    human = request.error_model == "human"
    methods = [request.scheme, LITERAL if human else "random", STAIRCASE, EQUAL_WEIGHTS]
    summaries = _simulate(simulation, list(dict.fromkeys(methods)), people)

    answers = f"noise {noise:g}" if noise else answers
    title = f"{history.name}: {investors} simulated investors, {answers}"
    console = Console(markup=False, emoji=False, highlight=False)
    console.print(f"{title}, {request.questions} questions")
    console.print(_method_table(summaries))
    console.print(_family_table(summaries, people))
    if human:
        console.print(_doubt_line(summaries[request.scheme]))
    console.print(_offer_line(summaries[request.scheme]))
    # Matplotlib takes a second to import, which --help should not pay.
    from prefolio.experiments import plot_summaries

    plot_summaries(title, summaries, plot)
    click.echo(f"Plot written to {plot}")


def _simulate(
    simulation: Simulation, methods: Sequence[str], people: Sequence[Investor]
) -> dict[str, Summary]:
    console = Console(stderr=True)
    with threadpool_limits(1), Progress(console=console) as progress:
        return {
            method: Summary(
                [
                    simulation.run(method, investor, index)
                    for index, investor in enumerate(progress.track(people, description=method))
                ]
            )
            for method in methods
        }


def _method_table(summaries: Mapping[str, Summary]) -> Table:
    table = figures_table(
        "Method", ["Loss, bp a year", "Worst tenth", "Band width", "Truth in band"]
    )
    for method, summary in summaries.items():
        width = summary.widths[-1]
        band = ["", ""] if math.isnan(width) else [f"{width:.3f}", f"{summary.covered:.0%}"]
        loss = f"{summary.losses[-1]:.1f} ± {summary.loss_error:.1f}"
        table.add_row(method, loss, f"{summary.worst_tenth:.1f}", *band)
    return table


def _family_table(summaries: Mapping[str, Summary], people: Sequence[Investor]) -> Table:
    table = figures_table("Loss by family", list(summaries))
    for family in dict.fromkeys(investor.family for investor in people):
        members = [index for index, investor in enumerate(people) if investor.family == family]
        parts = (Summary([each.runs[index] for index in members]) for each in summaries.values())
        table.add_row(family, *(f"{part.losses[-1]:.1f}" for part in parts))
    return table


def _doubt_line(summary: Summary) -> str:
    return (
        f"{summary.within_regret:.0%} lost no more than the reported regret, and "
        f"{summary.doubtful:.0%} were marked doubtful."
    )


def _offer_line(summary: Summary) -> str:
    offers = summary.offers
    if offers is None:
        return "Nobody was offered an early finish."
    return (
        f"{offers.made:.0%} were offered an early finish, on average after {offers.question:.1f} "
        f"questions. For {offers.wrong:.0%} of them the other questions moved over {MOVED:.0%} of "
        f"the money, and for {offers.costly:.0%} they gained over {GAINED:g} bp a year."
    )
