"""Solving and judging portfolios, and fitting the profile that they may be for."""

from collections.abc import Sequence
from itertools import permutations
from typing import TypeVar, Unpack

from prefolio.elicitation import solving
from prefolio.elicitation.human import profiles
from prefolio.elicitation.questions import Answer
from prefolio.errors import InvalidInput
from prefolio.preferences.shapes import Shape
from prefolio.problems.keywords import Fields, Frame, Mix, checked_seconds, spelt_out
from prefolio.problems.problem import Evaluation, Problem, ProblemKeywords
from prefolio.problems.profile import Choices, Profile, StatedChoice
from prefolio.problems.python_values import with_scenarios_unpacked
from prefolio.problems.result import Result
from prefolio.problems.sensitivity import Sensitivity, SensitivityKeywords, SensitivityRequest

Request = TypeVar("Request", bound=Problem)


@spelt_out(Problem)
def solve(
    problem: Problem | None = None,
    /,
    *,
    time_limit: float = 30.0,
    **fields: Unpack[ProblemKeywords],
) -> Result:
    """The preference-robust portfolio.

    Parameters
    ----------
    problem
        A `Problem`. It may be left out if the keywords give its fields.
    time_limit
        In seconds. After it, the best portfolio so far is given, and its `status` says so.
    **fields
        Any field of a `Problem`, such as `assets`, `returns`, `preferences`, `profile`, `limits`
        and `criterion`. Each replaces the `problem`'s own, so `limits=None` removes its limits.

    Examples
    --------
    >>> returns = [[0.30, 0.02], [-0.22, 0.02]]
    >>> limits = {"assets": {"stocks": {"max": 0.6}}}
    >>> result = prefolio.solve(assets=["stocks", "bills"], returns=returns, limits=limits)
    >>> round(result.weights["stocks"], 2), result.status
    (0.6, 'optimal')
    """
    return solving.solve(_request(Problem, problem, fields), time_limit=checked_seconds(time_limit))


@spelt_out(Problem)
def evaluate(
    problem: Problem | None = None,
    /,
    weights: Mix | None = None,
    *,
    time_limit: float = 30.0,
    **fields: Unpack[ProblemKeywords],
) -> Result:
    """What given weights are worth under the utilities that fit.

    Parameters
    ----------
    weights
        Shares that sum to 1: a dict or a Series by asset, or a sequence in the assets' order.
    problem, time_limit, **fields
        As for `solve`.

    Examples
    --------
    >>> problem = prefolio.Problem(assets=["stocks", "bills"], returns=[[0.3, 0.02], [-0.2, 0.02]])
    >>> round(prefolio.evaluate(problem, {"stocks": 0.5, "bills": 0.5}).mean, 3)
    0.035
    """
    given: Fields = fields if weights is None else {**fields, "weights": weights}
    request = _request(Evaluation, problem, given)
    return solving.evaluate(request, request.weights, time_limit=checked_seconds(time_limit))


@spelt_out(SensitivityRequest)
def sensitivity(
    problem: Problem | None = None,
    /,
    *,
    time_limit: float = 30.0,
    **fields: Unpack[SensitivityKeywords],
) -> Sensitivity:
    """How the result moves when preferences and returns are disturbed.

    Parameters
    ----------
    problem, time_limit
        As for `solve`.
    **fields
        Any field of a `SensitivityRequest`: those of a `Problem`, and others such as `resamples`.

    Examples
    --------
    >>> problem = prefolio.Problem(assets=["stocks", "bills"], returns=[[0.3, 0.02], [-0.2, 0.02]])
    >>> prefolio.sensitivity(problem, resamples=5).resampling.solved
    5
    """
    request = _request(SensitivityRequest, problem, fields)
    return solving.analyse(request, time_limit=checked_seconds(time_limit))


def fit(
    choices: Sequence[Fields | Answer | StatedChoice] | Frame, shape: Shape = "concave"
) -> Profile:
    """What one person's choices say of them, allowing for wavering, slips and misjudged odds.

    Parameters
    ----------
    choices
        A list of dicts, or a data frame, with `low`, `sure`, `high`, the `probability` of `high`,
        and `choice`: "sure", "gamble", "indifferent" or "skip". Amounts are returns on the money
        to be invested. An interview's or a session's `answers` will do.
    shape
        What is assumed of the utility.

    Examples
    --------
    >>> toss = {"low": -0.2, "sure": 0.0, "high": 0.2}
    >>> profile = prefolio.fit([
    ...     toss | {"probability": 0.6, "choice": "sure"},
    ...     toss | {"probability": 0.9, "choice": "gamble"},
    ... ])
    >>> returns = [[0.3, 0.0], [-0.2, 0.0]]
    >>> prefolio.solve(assets=["stocks", "cash"], returns=returns, profile=profile).provisional
    True
    """
    if isinstance(choices, list | tuple):
        choices = [each.stated() if isinstance(each, Answer) else each for each in choices]
    given: Fields = {"choices": choices, "shape": shape}
    return profiles.fit(Choices(**given))


def _request(kind: type[Request], problem: Problem | None, keywords: Fields) -> Request:
    if type(problem) is kind and not keywords:
        return problem
    if problem is not None and not isinstance(problem, Problem):
        raise InvalidInput(
            f"A {type(problem).__name__} is not a Problem. Give a `prefolio.Problem`, or its "
            "fields as keywords."
        )
    fields = with_scenarios_unpacked(dict(keywords))
    given = {name: value for name, value in problem or () if name in kind.model_fields}
    if problem is not None and "criterion" not in problem.model_fields_set:
        del given["criterion"]
    # Either way of describing the investor replaces the other.
    for new, old in permutations(("profile", "preferences")):
        if fields.get(new):
            given.pop(old, None)
    return kind(**given | fields)
