"""Simulated investors answer a session's questions, and are judged by their true utility."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from prefolio.elicitation.loop import advance
from prefolio.elicitation.questions import Answer
from prefolio.elicitation.state import Event, InterviewState, Kind
from prefolio.elicitation.terms import RequestedTerms, terms_for
from prefolio.experiments.investors import Investor
from prefolio.experiments.respondents import RESPONDENTS, Respond, truthful
from prefolio.experiments.staircase import staircase_portfolios
from prefolio.markets.scenarios import Scenarios
from prefolio.numerics.arrays import Floats
from prefolio.problems.result import Band

LITERAL, STAIRCASE, EQUAL_WEIGHTS = "literal", "staircase", "equal weights"

# A true utility this close to the band counts as inside it.
_ROUNDING = 1e-6
_TIME_LIMIT = 30.0


@dataclass(frozen=True, eq=False)
class Standing:
    """Where an investor stands after some answers. Methods without a band leave the rest out.

    `loss` is the certainty equivalent given up against their true optimum, in basis points a
    year. `width` and `covered` are means over the question range: of the band's width, and of
    whether the true utility is inside it. `within_regret` says whether the loss is at most the
    result's `regret`, if it has one.
    """

    weights: Floats
    loss: float
    answer: Answer | None = None
    settled: bool = False
    doubtful: bool = False
    width: float | None = None
    covered: float | None = None
    within_regret: bool | None = None


@dataclass(frozen=True, eq=False)
class Simulation:
    """Sessions on the terms of `request`. Investor i's has the request's seed plus i.

    `respondent` names how they answer, and `noise` makes truthful ones waver. Without `every_band`
    only the last step has a band, and without `every_step` only the last is solved and judged.
    """

    scenarios: Scenarios
    request: RequestedTerms
    noise: float = 0.0
    every_band: bool = True
    respondent: str = "truthful"
    every_step: bool = True

    def run(self, method: str, investor: Investor, index: int) -> list[Standing]:
        """A step for each question. A method that stops early keeps its last result."""
        if method == EQUAL_WEIGHTS:
            count = len(self.scenarios.assets)
            steps = [self._judge(investor, np.full(count, 1 / count))]
        elif method == STAIRCASE:
            ends = self.start("guided", index).terms.anchors
            portfolios = staircase_portfolios(self._respond(investor, index), self.scenarios, ends)
            steps = [self._judge(investor, weights) for weights in portfolios]
        else:
            states = self.interview(method, investor, index)
            steps = [self.standing(state, investor) for state in states]
        if not self.every_step:
            return steps[-1:]
        return (steps + steps[-1:] * self.request.questions)[: self.request.questions]

    def start(self, method: str, index: int) -> InterviewState:
        """`method` is a scheme, or `LITERAL` for the request's own without its error model."""
        changes = {"error_model": "none"} if method == LITERAL else {"scheme": method}
        request = self.request.model_copy(update=changes | {"seed": self._seed(index)})
        terms = terms_for(request, self.scenarios)
        return InterviewState(scenarios=self.scenarios, terms=terms, include=())

    def interview(self, method: str, investor: Investor, index: int) -> Iterator[InterviewState]:
        """The solved steps. Whoever is shown a conflict goes on, so the fewest are set aside."""
        respond = self._respond(investor, index)
        state = advance(self.start(method, index), Event(Kind.START), _TIME_LIMIT, solve=False)
        while asked := state.progress.pending:
            if self.every_band or state.questions_used + 1 == state.terms.questions:
                state = replace(state, include=("band",))
            event = Event(Kind.ANSWER, asked, respond(asked.split))
            state = advance(state, event, _TIME_LIMIT, solve=self.every_step)
            if self.every_step:
                yield state
        if state.result is None:
            yield advance(replace(state, include=("band",)), Event(Kind.RECOMPUTE), _TIME_LIMIT)

    def standing(self, state: InterviewState, investor: Investor) -> Standing:
        result = state.solved()
        standing = replace(
            self._judge(investor, np.array(list(result.weights.values())), result.regret),
            answer=state.answers[-1] if state.answers else None,
            settled=state.progress.settled,
            doubtful=state.progress.doubtful,
        )
        return _with_band(standing, result.band, investor) if result.band else standing

    def _seed(self, index: int) -> int:
        return (self.request.seed or 0) + index

    def _respond(self, investor: Investor, index: int) -> Respond:
        random = np.random.default_rng([self._seed(index), 1])
        if self.noise:
            return truthful(investor, random, self.noise)
        return RESPONDENTS[self.respondent](investor, random)

    def _judge(self, investor: Investor, weights: Floats, regret: float | None = None) -> Standing:
        worths = np.array(
            [_best_worth(investor, self.scenarios), investor.worth(self.scenarios, weights)]
        )
        best, held = np.maximum(1 + worths, 0) ** (12 / self.request.horizon_months)
        within = None if regret is None else bool(worths[0] - worths[1] <= regret + _ROUNDING)
        return Standing(weights, max(1e4 * float(best - held), 0.0), within_regret=within)


@lru_cache(maxsize=1024)
def _best_worth(investor: Investor, scenarios: Scenarios) -> float:
    return investor.worth(scenarios, investor.best_portfolio(scenarios))


def _with_band(step: Standing, band: Band, investor: Investor) -> Standing:
    t, lower, upper = np.array([band.t, band.lower, band.upper])
    levels = investor.utility(t)
    truth = (levels - levels[0]) / (levels[-1] - levels[0])
    distance = np.maximum(lower - truth, truth - upper)
    return replace(
        step,
        width=float(np.trapezoid(upper - lower, t) / np.ptp(t)),
        # Every utility meets the band at its two anchors, so they do not count.
        covered=float(np.mean(distance[1:-1] <= _ROUNDING)),
    )
