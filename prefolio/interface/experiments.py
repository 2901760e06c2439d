"""Trying the questions on simulated investors, and the outlook on the years that followed."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Self, TypeVar, Unpack

from pydantic import Field, model_validator
from threadpoolctl import threadpool_limits

from prefolio.elicitation.arguments import Market, SimulationKeywords, setting_of
from prefolio.elicitation.terms import RequestedTerms
from prefolio.errors import InvalidInput
from prefolio.experiments import walk_forward
from prefolio.experiments.backtest_report import BacktestReport
from prefolio.experiments.investors import FAMILIES, USUAL_FAMILIES, simulated_investors
from prefolio.experiments.respondents import RESPONDENTS
from prefolio.experiments.simulation import EQUAL_WEIGHTS, LITERAL, STAIRCASE, Simulation
from prefolio.experiments.simulation_report import SimulationReport
from prefolio.experiments.simulation_summary import Summary
from prefolio.markets.bundled import as_history
from prefolio.markets.history import History
from prefolio.markets.scenarios import Scenarios
from prefolio.problems.base import Input, checked
from prefolio.problems.display import counted
from prefolio.problems.faults import fault
from prefolio.problems.keywords import Vector, spelt_out
from prefolio.problems.numbers import Share
from prefolio.problems.python_values import plain

Item = TypeVar("Item")


class _People(Input):
    investors: int = Field(ge=1, le=100_000)
    families: list[str] = Field(min_length=1)
    answers: str
    noise: Share

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not FAMILIES.keys() >= set(self.families):
            raise fault("families", f"must be among {', '.join(FAMILIES)}")
        if self.answers not in RESPONDENTS:
            raise fault("answers", f"must be one of {', '.join(RESPONDENTS)}")
        if self.noise and self.answers != "truthful":
            raise fault("noise", f"give either it or {self.answers} answers, not both")
        return self


class _Walk(Input):
    history_years: int = Field(ge=2, le=200)
    risk_aversions: list[Annotated[float, Field(ge=0.5, le=50)]] = Field(min_length=1)


@spelt_out(RequestedTerms)
def simulate(
    market: Market,
    /,
    *,
    investors: int = 40,
    families: Sequence[str] = USUAL_FAMILIES,
    answers: str = "truthful",
    noise: float = 0.0,
    progress: bool = False,
    **terms: Unpack[SimulationKeywords],
) -> SimulationReport:
    """Runs simulated investors through an interview and its baselines, and judges the portfolios.

    Parameters
    ----------
    market
        A bundled market's id, a `History` or `Scenarios`.
    investors
        How many there are in all.
    families
        Their true utilities: "crra", "cara", "loss-averse", "paper-concave", "paper-s-shaped",
        "subsistence", "one-switch", "floor-and-goal" or "downside".
    answers
        "truthful"; "fallible" to waver, slip and misjudge odds; "habitual", "sticky" or "tiring"
        to err in other ways; or "clicking" at random.
    noise
        For truthful answers: a logistic error in the sure amount, as a share of high - low.
    progress
        Whether to show a bar on standard error.
    **terms
        Those of an `Interview` without limits or a plan. `seed` is 0 if left out.

    Examples
    --------
    >>> report = prefolio.simulate("us-stocks-treasuries", investors=2, questions=2)
    >>> list(report.summaries)
    ['guided', 'random', 'staircase', 'equal weights']
    """
    given = {"investors": investors, "families": families, "answers": answers, "noise": noise}
    who = checked(_People, plain(given))
    if unknown := sorted(terms.keys() - SimulationKeywords.__annotations__.keys()):
        raise InvalidInput(f"{unknown[0]}: is not a known field of a simulation.")
    scenarios, request = setting_of(market, terms)
    simulation = Simulation(scenarios, request, who.noise, respondent=who.answers)
    people = simulated_investors(
        list(dict.fromkeys(who.families)), who.investors, request.seed or 0
    )
    rival = LITERAL if request.error_model == "human" else "random"
    summaries = {}
    with threadpool_limits(1):
        for method in dict.fromkeys([request.scheme, rival, STAIRCASE, EQUAL_WEIGHTS]):
            each = enumerate(_tracked(people, method, progress))
            summaries[method] = Summary([simulation.run(method, one, at) for at, one in each])
    title = (
        f"{'Scenarios' if isinstance(market, Scenarios) else as_history(market).name}: "
        f"{counted(who.investors, 'simulated investor')}, "
        f"{f'noise {noise:g}' if noise else answers}, {counted(request.questions, 'question')}"
    )
    return SimulationReport(title, summaries, tuple(one.family for one in people))


def backtest(
    market: str | History,
    /,
    *,
    history_years: int = 10,
    risk_aversions: Vector = walk_forward.RISK_AVERSIONS,
    progress: bool = False,
) -> BacktestReport:
    """Walks forward through a history, choosing each year's portfolio from earlier years alone.

    The outlook is set beside history's windows, equal weights and the best fixed mix in hindsight.

    Parameters
    ----------
    market
        A bundled market's id, or a `History` with dates.
    history_years
        How many past years each choice is made from.
    risk_aversions
        Of the investors' CRRA utilities, from 0.5 to 50.
    progress
        Whether to show a bar on standard error.

    Examples
    --------
    >>> report = prefolio.backtest("us-stocks-treasuries", history_years=60, risk_aversions=[4])
    >>> list(report.scores)
    ['outlook', "history's windows", 'equal weights', 'best in hindsight']
    """
    history = as_history(market)
    walk = checked(_Walk, plain({"history_years": history_years, "risk_aversions": risk_aversions}))
    with threadpool_limits(1):
        found = walk_forward.backtest(
            history,
            walk.history_years,
            sorted(set(walk.risk_aversions)),
            track=lambda starts: _tracked(starts, "Walking forward", progress),
        )
    title = (
        f"{history.name}: {len(found.dates) - 1} years to {found.dates[-1]:%B %Y}, each chosen "
        f"from the {history_years} before"
    )
    return BacktestReport(found.dates, found.risk_aversions, found.scores, title)


def _tracked(items: Sequence[Item], description: str, shown: bool) -> Iterable[Item]:
    if not shown:
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, description, console=Console(stderr=True))
