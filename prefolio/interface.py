"""The functions that `import prefolio` offers. They check their arguments and call the engine."""

from itertools import permutations
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field

from prefolio.elicitation import solving
from prefolio.elicitation.human import profiles
from prefolio.elicitation.questions import Answer
from prefolio.elicitation.terms import MAX_AMOUNT
from prefolio.engine.formulation import shares_of
from prefolio.errors import InvalidInput
from prefolio.importing import histories, holdings
from prefolio.importing.files import File, read_files
from prefolio.importing.holdings import Holdings
from prefolio.importing.overrides import HoldingsOverrides, Overrides
from prefolio.markets import projection
from prefolio.markets.assumptions import Assumptions
from prefolio.markets.history import History
from prefolio.markets.plans import Plan, Projection
from prefolio.markets.scenarios import Scenarios
from prefolio.preferences.shapes import Shape
from prefolio.problems.base import Input, checked
from prefolio.problems.problem import Evaluation, Problem
from prefolio.problems.profile import Choices, Profile
from prefolio.problems.python_values import by_asset
from prefolio.problems.result import Result
from prefolio.problems.sensitivity import Sensitivity, SensitivityRequest
from prefolio.problems.weights import Weights

Request = TypeVar("Request", bound=Problem)


class _Saver(Input):
    weights: Weights
    amount: float = Field(ge=0, le=MAX_AMOUNT)
    plan: Plan


def solve(problem: Problem | None = None, /, *, time_limit: float = 30.0, **fields: Any) -> Result:
    """The preference-robust portfolio.

    Give a `Problem`, its fields as keywords, or both, when the keywords replace its own. `returns`
    has shape (scenarios, assets), in decimals. A DataFrame or `Scenarios` also names the assets.
    """
    return solving.solve(_request(Problem, problem, fields), time_limit=_seconds(time_limit))


def evaluate(
    problem: Problem | None = None,
    /,
    weights: Any = None,
    *,
    time_limit: float = 30.0,
    **fields: Any,
) -> Result:
    """What given `weights` are worth: a dict by asset, or shares in the assets' order."""
    request = _request(
        Evaluation, problem, fields if weights is None else fields | {"weights": weights}
    )
    return solving.evaluate(request, request.weights, time_limit=_seconds(time_limit))


def sensitivity(
    problem: Problem | None = None, /, *, time_limit: float = 30.0, **fields: Any
) -> Sensitivity:
    """How the result moves when preferences and returns are disturbed.

    The keywords may also be those of a `SensitivityRequest`, such as `resamples`.
    """
    return solving.analyse(
        _request(SensitivityRequest, problem, fields), time_limit=_seconds(time_limit)
    )


def fit(choices: Any, shape: Shape = "concave") -> Profile:
    """What one person's choices say of them, allowing for wavering, slips and misjudged odds.

    Args:
        choices: A list of dicts, or a data frame, with `low`, `sure`, `high`, the `probability` of
            `high`, and `choice`: "sure", "gamble", "indifferent" or "skip". Amounts are returns
            on the money to be invested. An interview's or a session's `answers` will do.
        shape: What is assumed of the utility.

    Example:
        >>> toss = {"low": -0.2, "sure": 0.0, "high": 0.2}
        >>> profile = fit([
        ...     toss | {"probability": 0.6, "choice": "sure"},
        ...     toss | {"probability": 0.9, "choice": "gamble"},
        ... ])
        >>> solve(assets=["A", "B"], returns=[[0.3, 0], [-0.2, 0]], profile=profile).regret > 0
        True
    """
    if isinstance(choices, list | tuple):
        choices = [each.stated() if isinstance(each, Answer) else each for each in choices]
    return profiles.fit(Choices(choices=choices, shape=shape))


def project(
    history: History, assumptions: Assumptions | None, weights: Any, amount: float, plan: Any
) -> Projection:
    """Where a `Plan` may lead from `amount`, with the `weights` restored each year.

    `assumptions` are those of an outlook's `Scenarios`. With None, history's own means are kept.
    """
    assets = list(history.assets)
    if assumptions and list(assumptions.expected) != assets:
        raise InvalidInput("assumptions: they were made for another market's assets.")
    given = _Saver(weights=by_asset(assets, weights, "weights"), amount=amount, plan=plan)
    shares = dict(zip(assets, shares_of(given.weights, assets, "weights").tolist(), strict=True))
    return projection.project(history, assumptions, shares, given.amount, given.plan)


def read_history(*sources: Any, **overrides: Any) -> History:
    """Prices or returns from files, or from a pandas DataFrame with dates as its index.

    The `overrides` settle what the reader would otherwise work out, such as `unit="percent"`.
    """
    options = checked(Overrides, overrides).options()
    return histories.read_history([_file(source) for source in sources], options)


def read_holdings(source: str | PathLike[str], /, **overrides: Any) -> Holdings:
    """A broker's file of positions. The overrides are `column`, `decimal_mark` and `encoding`."""
    name, data = _file(source)
    return holdings.read_holdings(data, name, HoldingsOverrides(**overrides).options())


def _request(kind: type[Request], problem: Problem | None, fields: dict[str, Any]) -> Request:
    if type(problem) is kind and not fields:
        return problem
    if problem is not None and not isinstance(problem, Problem):
        raise InvalidInput(
            f"A {type(problem).__name__} is not a Problem. Give a `prefolio.Problem`, or its "
            "fields as keywords."
        )
    if isinstance(scenarios := fields.get("returns"), Scenarios):
        named = {"assets": scenarios.assets, "probabilities": scenarios.probabilities}
        fields = named | fields | {"returns": scenarios.returns}
    given = {name: value for name, value in problem or () if name in kind.model_fields}
    if problem is not None and "criterion" not in problem.model_fields_set:
        del given["criterion"]
    # Either way of describing the investor replaces the other.
    for new, old in permutations(("profile", "preferences")):
        if fields.get(new):
            given.pop(old, None)
    return kind(**given | fields)


def _seconds(time_limit: float) -> float:
    if not isinstance(time_limit, int | float) or not time_limit > 0:
        raise InvalidInput("time_limit: must be a number of seconds above 0.")
    return time_limit


def _file(source: Any) -> File:
    if isinstance(source, str | PathLike):
        return read_files([Path(source)])[0]
    if hasattr(source, "to_csv"):
        return "DataFrame", source.to_csv().encode()
    raise InvalidInput(f"A {type(source).__name__} cannot be read. Give a path or a DataFrame.")
