"""The engine's three calculations, for Problems that may describe the investor by their choices."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from prefolio.elicitation.amounts import usual_range
from prefolio.elicitation.human.credible import as_mixture
from prefolio.elicitation.human.profiles import credible_set_on, offered_range
from prefolio.elicitation.questionnaire import default_lipschitz
from prefolio.elicitation.questions import MIN_ANSWERS
from prefolio.engine import sensitivity, solving
from prefolio.errors import InvalidInput
from prefolio.markets.scenarios import Scenarios
from prefolio.preferences.grids import fitted_domain
from prefolio.preferences.shapes import UtilityClass
from prefolio.problems.problem import Problem, drawn_mixtures
from prefolio.problems.profile import Choices, StatedChoice
from prefolio.problems.result import Result
from prefolio.problems.sensitivity import Sensitivity, SensitivityRequest

# Judged: a market whose usual range is this many times that of the choices lies mostly beyond them.
_FAR_BEYOND = 2.0
# Judged, for speed: with more assets, a proof of the regret would keep an investor waiting.
MAX_PROVEN_ASSETS = 30

Request = TypeVar("Request", bound=Problem)


class _Drawing(NamedTuple):
    anchors: tuple[float, float] | None
    notes: list[str]
    provisional: bool = False

    def marked(self, result: Result) -> Result:
        notes = self.notes + result.notes
        return result.model_copy(update={"notes": notes, "provisional": self.provisional})


def solve(problem: Problem, *, time_limit: float = 30.0) -> Result:
    """An interview's own Problem has its regret proven, as the interview's last step does."""
    problem, drawing = _with_set_drawn(problem)
    prove = bool(drawn_mixtures(problem)) and len(problem.assets) <= MAX_PROVEN_ASSETS
    result = solving.solve(
        problem, anchors=drawing.anchors, time_limit=time_limit, prove_regret=prove
    )
    return drawing.marked(result)


def evaluate(problem: Problem, weights: Mapping[str, float], *, time_limit: float = 30.0) -> Result:
    problem, drawing = _with_set_drawn(problem)
    result = solving.evaluate(problem, weights, anchors=drawing.anchors, time_limit=time_limit)
    return drawing.marked(result)


def analyse(request: SensitivityRequest, *, time_limit: float = 30.0) -> Sensitivity:
    stated = request.profile is None
    request, drawing = _with_set_drawn(request)
    report = sensitivity.analyse(request, time_limit=time_limit, with_binding=stated)
    report.notes[:0] = drawing.notes
    return report


def _with_set_drawn(problem: Request) -> tuple[Request, _Drawing]:
    """With a mixture for the `profile`, or for a mixture of choices that the market outgrew."""
    mixtures = drawn_mixtures(problem)
    if problem.profile is None and not mixtures:
        return problem, _Drawing(None, [])
    utility, returns = problem.utility, np.array(problem.returns)
    tables = [
        returns,
        np.array(problem.second_payoff.returns) if problem.second_payoff else returns,
    ]
    needed = [float(end) for each in tables for end in (each.min(), each.max())]
    needed += [*(utility.domain or ()), *(utility.grid or ())]
    choices = problem.profile.choices if problem.profile else mixtures[0].choices
    doubts = _doubts(choices, doubtful=bool(problem.profile and problem.profile.doubtful))
    notes, kept = [*doubts], problem.preferences
    if problem.profile is None:
        span = mixtures[0].candidates[0].t
        if utility.unbounded or span[0] <= min(needed) <= max(needed) <= span[-1]:
            return problem, _Drawing(None, notes, bool(doubts))
        kept = [each for each in kept if each is not mixtures[0]]
        notes.append("The mixture did not span this market, and was drawn again from its choices.")
    if utility.unbounded or utility.reference:
        raise InvalidInput("utility: a profile's utilities turn at 0, and are never `unbounded`.")
    stated = Choices(choices=choices, shape=utility.shape)
    ends = offered_range(stated.choices)
    domain = fitted_domain(needed, (*ends, 0.0))
    chances = np.array(problem.probabilities or [1 / len(returns)] * len(returns))
    scenarios = Scenarios(tuple(problem.assets), returns, chances)
    usual = usual_range(scenarios, domain)
    lipschitz = utility.lipschitz or default_lipschitz(utility.shape, usual)
    if lipschitz and lipschitz * (domain[1] - domain[0]) <= 1:
        raise InvalidInput("utility.lipschitz: is too small for this profile. Leave it out.")
    utility_class = UtilityClass(utility.shape, domain, lipschitz)
    drawn = {
        "profile": None,
        "preferences": [*kept, as_mixture(credible_set_on(stated, utility_class, scenarios))],
        "utility": utility.model_copy(update={"domain": list(domain), "lipschitz": lipschitz}),
    }
    notes += _cautions(stated, problem.criterion, usual[1] - usual[0] > _FAR_BEYOND * np.ptp(ends))
    return problem.model_copy(update=drawn), _Drawing(ends, notes, bool(doubts))


def _doubts(choices: Sequence[StatedChoice], doubtful: bool) -> list[str]:
    """Why a result is provisional, if it is."""
    if doubtful:
        return ["This is provisional: the choices look careless, so do not act on it."]
    if (count := sum(each.choice != "skip" for each in choices)) < MIN_ANSWERS:
        return [
            f"This is provisional: it rests on {count} of the {MIN_ANSWERS} or more choices that a "
            "profile needs."
        ]
    return []


def _cautions(stated: Choices, criterion: str, beyond: bool) -> list[str]:
    low, high = offered_range(stated.choices)
    cautions = {
        f"The choices were about returns from {low:+.2%} to {high:+.2%}, and this market reaches "
        "far beyond them. There the utilities rest on the prior.": beyond,
        "Maximin follows the boldest of the likely utilities. `regret` suits a profile "
        "better.": criterion == "maximin",
    }
    return [words for words, applies in cautions.items() if applies]
