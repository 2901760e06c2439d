"""The request and the answer of `/sensitivity`."""

from typing import TYPE_CHECKING, Annotated, Literal, Unpack

from pydantic import ConfigDict, Field

from prefolio.problems.base import Document
from prefolio.problems.bounds import WeightRanges
from prefolio.problems.keywords import Vector
from prefolio.problems.numbers import NonNegative, Number
from prefolio.problems.problem import EXAMPLE, Problem, ProblemKeywords
from prefolio.problems.sizes import MAX_SCENARIOS

MAX_SHIFTS = 50
MAX_RESAMPLES = 1_000


class SensitivityKeywords(ProblemKeywords, total=False):
    preference_shifts: Vector
    return_shifts: Vector
    resamples: int
    block_length: int
    seed: int


class SensitivityRequest(Problem):
    """A Problem, and how to disturb it. An empty list or 0 resamples leaves that part out.

    Parameters
    ----------
    preference_shifts
        Each is added to the bound of every condition, in units of utility.
    return_shifts
        Each moves every return by a random amount of at most this much.
    resamples, block_length, seed
        How often the scenarios are drawn anew, in runs of how many, and from which seed.
    **fields
        Those of a `Problem`.

    Examples
    --------
    >>> request = prefolio.SensitivityRequest(assets=["A"], returns=[[0.3], [-0.2]], resamples=5)
    """

    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE | {"resamples": 10}]})

    preference_shifts: list[Number] = Field(
        [0.001, 0.005, 0.02],
        max_length=MAX_SHIFTS,
        description="Each is added to the bound of every condition, in units of utility. A "
        "positive shift loosens the preferences, and a negative one tightens them.",
    )
    return_shifts: list[NonNegative] = Field(
        [0.005, 0.01, 0.02],
        max_length=MAX_SHIFTS,
        description="Each moves every return by a random amount of at most this much.",
    )
    resamples: Annotated[int, Field(ge=0, le=MAX_RESAMPLES)] = Field(
        20, description="How many times to draw the scenarios anew, with replacement."
    )
    block_length: Annotated[int, Field(ge=1, le=MAX_SCENARIOS)] = Field(
        1,
        description="Scenarios are drawn in runs of this many. If they are overlapping windows, "
        "use at least the number that overlap.",
    )
    seed: Annotated[int, Field(ge=0, le=2**63 - 1)] = Field(0, description="For all random draws.")

    if TYPE_CHECKING:

        def __init__(self, **fields: Unpack[SensitivityKeywords]) -> None: ...


class Moved(Document):
    """The best portfolio of a changed problem, beside the original one."""

    weights: dict[str, float]
    turnover: float = Field(description="The share of the money that moves, from 0 to 1.")
    value: float
    change: float = Field(description="`value` minus the original value.")
    value_if_kept: float | None = Field(
        description="The value of the original weights here. Null if no utility can judge them."
    )


class Shift(Document):
    shift: float
    moved: Moved | None = Field(description="Null if the changed problem has no solution.")
    bound: float | None = Field(
        description="The most that the original weights' value can change. With the `maximin` "
        "criterion and the same portfolios to choose from, it holds for the optimum too. Null if "
        "no bound below 1 is known."
    )
    paper_bound: float | None = Field(
        None,
        description="For a shift of the preferences: Theorem 5.1's bound, known before solving. "
        "Null if it does not hold, or is 1 or more and so says nothing.",
    )
    weights: WeightRanges | None = Field(
        None,
        description="For a loosening of the preferences, with `bounds` included: ranges that hold "
        "the best portfolio after it, or after any smaller loosening of each condition (5.6).",
    )


class Binding(Document):
    """A preference that holds the portfolio or its value where it is."""

    index: int = Field(description="Its place in `preferences`.")
    shadow_price: float | None = Field(
        description="The value that the weights lose per unit by which it is loosened. Null for a "
        "mixture, which has no bound to loosen."
    )
    without: Moved | None = Field(
        description="With it left out, on the same grid. Null if that has no solution."
    )


class Spread(Document):
    """The 5th, 50th and 95th percentiles."""

    low: float
    median: float
    high: float


class Resampling(Document):
    solved: int = Field(description="The resamples that the spreads are taken over.")
    infeasible: int = Field(description="Those in which no portfolio met the limits.")
    value: Spread
    turnover: Spread
    weights: dict[str, Spread]


class Sensitivity(Document):
    """How firmly the data and the preferences determine the portfolio."""

    weights: dict[str, float] = Field(description="The original portfolio, as `/solve` gives it.")
    value: float
    status: Literal["optimal", "local", "time_limit"] = Field(
        description="As in a Result. After `time_limit`, the parts hold what was done by then."
    )
    slater_margin: float | None = Field(
        description="The most room with which one utility meets every condition. Null if there "
        "are no conditions."
    )
    binding: list[Binding] = Field([], description="The highest shadow price first.")
    preference_shifts: list[Shift] = Field([], description="In the order asked for.")
    return_shifts: list[Shift] = Field([], description="In the order asked for.")
    resampling: Resampling | None = None
    dropped: list[int] = Field([], description="The preferences set aside by `on_conflict: drop`.")
    notes: list[str] = Field([], description="What else to know about this result, in words.")
