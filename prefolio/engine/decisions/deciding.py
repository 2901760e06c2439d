"""Maximin for any payoff (2.2). A decision is posed and described as a portfolio of one asset."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import LinearConstraint, NonlinearConstraint

from prefolio.engine.decisions.callbacks import Payoffs, Variables, region_of
from prefolio.engine.describing import cut_off, describe
from prefolio.engine.domains import stated_domain
from prefolio.engine.formulation import Formulation, formulate, market_of
from prefolio.errors import InvalidInput
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import Infeasible
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.problems.base import Input
from prefolio.problems.decision import Decision, DecisionRequest
from prefolio.problems.numbers import normalised
from prefolio.problems.problem import Problem, Utility
from prefolio.solvers.criteria import SecondPayoff
from prefolio.solvers.decisions import search
from prefolio.solvers.decisions.objective import Objective
from prefolio.solvers.feasible import FeasibleSet

Constraint = LinearConstraint | NonlinearConstraint | Mapping[str, Any]
Payoff = Callable[[dict[str, float]], ArrayLike]
Preferences = Sequence[Input | Mapping[str, Any]]

# Judged: the search may take this share of the time, so that its decision can still be described,
# and a first look at the outcomes this much.
_SEARCH_SHARE, _LOOKING_SHARE = 0.75, 0.1
# Judged, between time and the chance of missing the highest peak: the scattered decisions for each
# variable, and in all.
_SAMPLE, _MAX_SAMPLE = 200, 600
# Judged: how often a fitted domain may turn out too narrow, and the share that it then gains.
_REFITS, _WIDENING = 6, 0.25

_NOTES = {
    "local": "This decision comes from a local search, so a better one may exist.",
    "time_limit": "The time limit passed. This is the best decision found by then.",
}
_REFUTED = "`concave` was set, but a payoff or a constraint is not concave, so nothing is proven."
_UNPROVEN = (
    "`concave` gives a proof only for concave utilities on a bounded domain, and only if their set "
    "does not depend on the decision."
)


def decide(
    payoff: Payoff,
    bounds: Mapping[str, Sequence[float]],
    *,
    probabilities: ArrayLike | None = None,
    utility: Utility | Mapping[str, Any] | None = None,
    preferences: Preferences | Callable[[dict[str, float]], Preferences] = (),
    constraints: Constraint | Sequence[Constraint] = (),
    second_payoff: Mapping[str, Any] | tuple[Payoff, float] | None = None,
    concave: bool = False,
    time_limit: float = 30.0,
) -> Decision:
    """The decision x with the greatest worst-case expected utility of `payoff(x)`.

    Parameters
    ----------
    payoff
        Takes x as a dict by name, and gives one outcome for each scenario, shape (scenarios,).
        It is called only within `bounds`, and must give the same for the same x.
    bounds
        `{name: (low, high)}` for up to 50 variables. Equal ends fix a variable.
    probabilities
        One for each scenario. They are equal if left out.
    utility, preferences
        As in a `Problem`, in the payoff's units. `preferences` may be a function of x, which needs
        `utility["domain"]`. An x at which they conflict is ruled out.
    constraints
        SciPy's `LinearConstraint`, `NonlinearConstraint` or dicts, on an array in the order of
        `bounds`. They must leave a convex set.
    second_payoff
        `{"payoff": g, "at_least": c}`, or `(g, c)`: every utility must give `g(x)` an expected
        utility of c. With `"restricts": "utilities"`, only the utilities that do so count.
    concave
        Your word that every outcome of both payoffs is concave in x throughout `bounds`. With
        concave utilities and fixed preferences, the optimum is then proven.
    time_limit
        In seconds. A call to one of your functions is never interrupted.

    Raises `InvalidInput` if a function raises, or gives NaN, a wrong length or an outcome beyond
    the domain. The message names the x.

    Examples
    --------
    >>> import prefolio
    >>> decision = prefolio.decide(
    ...     lambda x: [10 * min(x["q"], demand) - 4 * x["q"] for demand in (20, 50, 80)],
    ...     {"q": (0, 100)},
    ...     utility={"domain": [-200, 500]},
    ...     concave=True,
    ... )
    >>> round(decision.x["q"]), decision.status
    (50, 'optimal')
    """
    if isinstance(second_payoff, tuple) and len(second_payoff) == 2:
        second_payoff = {"payoff": second_payoff[0], "at_least": second_payoff[1]}
    given: dict[str, Any] = {
        "payoff": payoff,
        "bounds": bounds,
        "probabilities": probabilities,
        "utility": {} if utility is None else utility,
        "second_payoff": second_payoff,
        "concave": concave,
        "time_limit": time_limit,
    }
    request = DecisionRequest(**given)
    if callable(preferences) and request.utility.domain is None:
        raise InvalidInput("utility.domain: must be given when the preferences depend on x.")
    model = _Model(request, preferences, () if constraints is None else constraints)
    for _ in range(_REFITS):
        try:
            return model.solved()
        except _Beyond as beyond:
            model.widen(beyond.outcome)
    raise InvalidInput("utility.domain: the payoff keeps going beyond a fitted one. Give it.")


class _Beyond(Exception):
    """The search met an outcome that a fitted domain does not hold."""

    def __init__(self, outcome: float) -> None:
        self.outcome = outcome


class _Model:
    """`_ends` are the least and greatest outcomes known, to which a domain is fitted."""

    def __init__(self, request: DecisionRequest, preferences: Any, constraints: Any) -> None:
        self._request, self._preferences = request, preferences
        self._deadline, self._variables = Deadline(request.time_limit), Variables(request.bounds)
        self._payoffs, second = Payoffs(request, self._variables), request.second_payoff
        self._narrows = second is not None and second.restricts == "utilities"
        self._region = region_of(constraints, self._variables, self._deadline)
        self._sample = self._region.sample(min(_SAMPLE * self._variables.size, _MAX_SAMPLE))
        first = self._payoffs(self._region.inside)
        self._chances = np.array(normalised(request.probabilities, first.shape[1]))
        self._ends = np.array([first.min(), first.max()])
        self._stated = self._domain = stated_domain(self._problem(self._region.inside))
        looking = self._deadline.share(_LOOKING_SHARE)
        for z in self._sample:
            outcomes = self._checked_payoffs(z)
            self._ends = np.array(
                [outcomes.min(initial=self._ends[0]), outcomes.max(initial=self._ends[1])]
            )
            if looking.passed:
                break

    def widen(self, outcome: float) -> None:
        side = int(outcome > self._ends[1])
        self._ends[side] = outcome + _WIDENING * (outcome - self._ends[1 - side])

    def solved(self) -> Decision:
        request = self._request
        fixed = None if callable(self._preferences) else self._formulated(self._region.inside)
        if fixed:
            self._domain = fixed.ambiguity_set.utility_class.domain
        objective = Objective(
            self._checked_payoffs,
            self._chances,
            fixed.ambiguity_set if fixed else self._set_at,
            request.second_payoff.at_least if request.second_payoff else None,
            self._narrows,
            request.utility.unbounded,
        )
        deadline = self._deadline.share(_SEARCH_SHARE)
        try:
            found = search.maximin(objective, self._region, self._sample, request.concave, deadline)
        except Infeasible:
            raise self._unmet(objective) from None
        return self._described(found, objective, fixed or self._formulated(found.z))

    def _checked_payoffs(self, z: Floats) -> Floats:
        payoffs = self._payoffs(z)
        if self._domain is None or self._request.utility.unbounded:
            return payoffs
        low, high = self._domain
        excess = np.maximum(low - payoffs, payoffs - high)
        if excess.max() <= 1e-8 * (high - low) or not self._region.contains(z):
            return payoffs
        row, index = np.unravel_index(excess.argmax(), excess.shape)
        if self._stated is None:
            raise _Beyond(float(payoffs[row, index]))
        raise self._variables.fault(
            list(self._payoffs.functions)[row],
            z,
            f"outcome {index} is {payoffs[row, index]:.10g}, outside the domain "
            f"[{low:g}, {high:g}]. Widen utility.domain, or narrow the bounds.",
        )

    def _problem(self, z: Floats, ends: Floats | None = None) -> Problem:
        """Its two scenarios only say how far the outcomes range."""
        preferences, variables = self._preferences, self._variables
        if callable(preferences):
            preferences = variables.call("preferences", preferences, variables.named(z), z)
        returns = (self._ends if ends is None else ends)[:, None]
        fields: dict[str, Any] = {"returns": returns, "preferences": preferences}
        if second := self._request.second_payoff:
            fields["second_payoff"] = {
                "returns": returns,
                "at_least": second.at_least,
                "restricts": "utilities" if self._narrows else "portfolio",
            }
        return Problem(assets=["payoff"], utility=self._request.utility, **fields)

    def _formulated(self, z: Floats) -> Formulation:
        ends = self._ends.clip(*self._stated) if self._stated else self._ends
        return formulate(self._problem(z, ends), self._deadline)

    def _set_at(self, z: Floats) -> AmbiguitySet | None:
        try:
            return self._formulated(z).ambiguity_set
        except InvalidInput as error:
            if "conflict" in error.members:
                return None
            if "x" in error.members:
                raise
            raise self._variables.fault("preferences", z, error.detail) from None

    def _unmet(self, objective: Objective) -> InvalidInput:
        second = self._request.second_payoff
        if second is None or not any(objective.scores(z).margin > -1 for z in self._sample):
            return InvalidInput(
                "preferences: they conflict at every decision that was tried. Change one of them."
            )
        whom = "any" if self._narrows else "every"
        return InvalidInput(
            "second_payoff.at_least: the search found no decision whose second payoff reaches "
            f"{second.at_least:g} for {whom} utility that fits the preferences. Lower it."
        )

    def _described(self, found: search.Found, objective: Objective, at: Formulation) -> Decision:
        payoffs, request = self._checked_payoffs(found.z), self._request
        markets = [market_of(each[:, None], request.probabilities) for each in payoffs]
        at = replace(
            at,
            feasible=FeasibleSet.simplex(markets[0]),
            ambiguity_set=objective.set_at(found.z, payoffs) or at.ambiguity_set,
            second_payoff=at.second_payoff and SecondPayoff(markets[1], at.second_payoff.level),
        )
        result, only = describe(at, np.ones(1), None, of_returns=False), len(self._sample) == 1
        notes = [] if only or found.status == "optimal" else [_NOTES[found.status]]
        if found.refuted:
            notes.append(_REFUTED)
        elif request.concave and not (only or objective.keeps_concavity):
            notes.append(_UNPROVEN)
        if self._stated is None:
            low, high = at.ambiguity_set.utility_class.domain
            notes.append(
                f"The domain [{low:g}, {high:g}] was fitted to the outcomes met. The result "
                "depends on it, so give utility.domain to hold it fixed."
            )
        if share := cut_off(at, np.ones(1)):
            notes.append(
                f"{100 * share:.3g}% of the outcomes lie outside utility.domain. They count as its "
                "nearer end, which hides any larger loss."
            )
        return Decision(
            x=self._variables.named(found.z),
            value=result.value,
            status="evaluated" if only else found.status,
            gap=None if found.ceiling is None else max(found.ceiling - result.value, 0.0),
            error_bound=result.error_bound,
            outcomes=payoffs[0].tolist(),
            mean=result.mean,
            certainty_equivalent=result.certainty_equivalent,
            worst_case=result.worst_case,
            band=result.band,
            second_payoff=result.second_payoff,
            notes=notes + result.notes,
        )
