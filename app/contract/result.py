"""The Result of solving or evaluating a Problem."""

from typing import Literal

from pydantic import Field

from app.contract.base import Document
from app.contract.bounds import ErrorBounds
from app.contract.limits import LimitReport
from app.portfolio.market import Status


class Curve(Document):
    """A utility that is linear between the points (t, u)."""

    t: list[float]
    u: list[float]


class Band(Document):
    """The least and greatest u(t) over the set, with u scaled to 0 and 1 at the `anchors`."""

    t: list[float]
    lower: list[float]
    upper: list[float]
    anchors: list[float] = Field(min_length=2, max_length=2)
    worst_case: list[float] | None = Field(
        description="The worst-case utility at `t`, on this scale. Null if it is flat throughout."
    )


class Range(Document):
    low: float
    high: float


class Truncation(Document):
    """The problem with utilities taken to be flat beyond one interval."""

    interval: list[float] = Field(min_length=2, max_length=2)
    value: float = Field(description="With u(0) = 0, and u(b) - u(a) = 1 on the stated domain.")
    cut_off: float = Field(description="The probability of an outcome outside the interval.")
    weights: dict[str, float]


class Result(Document):
    """A portfolio, and what it is worth under the utilities that fit the preferences."""

    weights: dict[str, float] = Field(description="Shares by asset, summing to 1.")
    value: float = Field(description="The least expected utility of these weights, on `grid`.")
    gap: float | None = Field(
        description="How much better any portfolio can be on `grid`, in the criterion's units. "
        "Null after a local search, and for given weights."
    )
    status: Status | Literal["evaluated"] = Field(
        description="`optimal` within `gap`; `local`, the best that a local search found; "
        "`time_limit`, the best when time ran out; `evaluated`, the weights were given."
    )
    mean: float = Field(description="The portfolio's expected return.")
    grid: list[float] = Field(description="The points between which utilities are linear.")
    worst_case: Curve = Field(description="A utility that attains `value`.")
    band: Band | None = None
    certainty_equivalent: Range | None = Field(
        None, description="The range of the sure return that the portfolio is worth."
    )
    error_bound: float | None = Field(
        None, description="The most that the grid adds to `value`. Null if no bound holds."
    )
    bounds: ErrorBounds | None = None
    limits: list[LimitReport] = Field([], description="Each limit, and whether it binds.")
    second_payoff: Range | None = Field(
        None, description="The range of the second payoff's expected utility."
    )
    truncation: list[Truncation] | None = Field(
        None, description="For an unbounded utility: the stated domain, then ever wider intervals."
    )
    dropped: list[int] = Field([], description="The preferences set aside by `on_conflict: drop`.")
    notes: list[str] = Field([], description="What else to know about this result, in words.")
