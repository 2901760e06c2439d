"""The preferences of a Problem that are stated outright. `stated()` gives the engine's form."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from prefolio.preferences import statements
from prefolio.problems.base import Input
from prefolio.problems.discretising import is_distribution, lottery_of, psi_of
from prefolio.problems.faults import fault
from prefolio.problems.keywords import Distribution, Fields, Vector
from prefolio.problems.numbers import (
    Number,
    Numbers,
    Share,
    check_ascending,
    check_probabilities,
    normalised,
)
from prefolio.problems.sizes import MAX_MAGNITUDE, MAX_OUTCOMES

# The outcomes that must lie in the domain, by their place in the preference.
Outcomes = dict[str, list[float] | float]


class Lottery(Input):
    """A gamble over returns. One outcome makes it a sure amount.

    Parameters
    ----------
    outcomes
        The possible returns, or a sample of them. 0.05 is 5%.
    probabilities
        One for each outcome. They are equal if left out.

    Examples
    --------
    >>> prefolio.Lottery(outcomes=[-0.2, 0.2], probabilities=[0.3, 0.7]).outcomes
    [-0.2, 0.2]
    """

    outcomes: Numbers = Field(description="The possible returns, or a sample of them.")
    probabilities: Annotated[list[Share], Field(max_length=MAX_OUTCOMES)] | None = Field(
        None, description="One for each outcome, summing to 1. Equal if left out."
    )

    if TYPE_CHECKING:

        def __init__(self, *, outcomes: Vector, probabilities: Vector | None = ...) -> None: ...

    @model_validator(mode="before")
    @classmethod
    def _from_distribution(cls, given: Any) -> Any:
        """In Python, a SciPy distribution will do."""
        return lottery_of(given) if is_distribution(given) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_probabilities(self.probabilities, len(self.outcomes), "outcomes")
        return self

    def stated(self) -> statements.Lottery:
        chances = normalised(self.probabilities, len(self.outcomes))
        return statements.Lottery(tuple(self.outcomes), chances)


LotteryLike = Lottery | Fields | Distribution


class Comparison(Input):
    """E u(rejected) - E u(preferred) <= tolerance.

    Parameters
    ----------
    preferred, rejected
        Each is a `Lottery`, a dict of its fields, or a SciPy distribution.
    tolerance
        In units of utility. A negative one demands a margin of preference.

    Examples
    --------
    >>> no_gamble = prefolio.Comparison(
    ...     preferred={"outcomes": [0.0]},
    ...     rejected={"outcomes": [-0.2, 0.2], "probabilities": [0.3, 0.7]},
    ... )
    """

    kind: Literal["comparison"]
    preferred: Lottery
    rejected: Lottery
    tolerance: Number = Field(
        0.0, description="In units of utility. A negative one demands a margin of preference."
    )

    if TYPE_CHECKING:

        def __init__(
            self, *, preferred: LotteryLike, rejected: LotteryLike, tolerance: float = ...
        ) -> None: ...

    @classmethod
    def of(cls, comparison: statements.LotteryComparison) -> Self:
        preferred, rejected = (
            Lottery(outcomes=list(lottery.outcomes), probabilities=list(lottery.probabilities))
            for lottery in (comparison.preferred, comparison.rejected)
        )
        return cls(preferred=preferred, rejected=rejected, tolerance=comparison.tolerance)

    def outcomes(self) -> Outcomes:
        return {
            "preferred.outcomes": self.preferred.outcomes,
            "rejected.outcomes": self.rejected.outcomes,
        }

    def stated(self) -> statements.LotteryComparison:
        return statements.LotteryComparison(
            self.preferred.stated(), self.rejected.stated(), self.tolerance
        )


class CertaintyEquivalent(Input):
    """The lottery is worth a sure return between `low` and `high`.

    Parameters
    ----------
    lottery
        A `Lottery`, a dict of its fields, or a SciPy distribution.
    low, high
        Returns, where 0.05 is 5%.

    Examples
    --------
    >>> toss = prefolio.CertaintyEquivalent(lottery={"outcomes": [-0.1, 0.3]}, low=0.02, high=0.05)
    """

    kind: Literal["certainty_equivalent"]
    lottery: Lottery
    low: Number
    high: Number

    if TYPE_CHECKING:

        def __init__(self, *, lottery: LotteryLike, low: float, high: float) -> None: ...

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low > self.high:
            raise fault("low", f"must not be above `high`, which is {self.high:g}")
        return self

    def outcomes(self) -> Outcomes:
        return {"lottery.outcomes": self.lottery.outcomes, "low": self.low, "high": self.high}

    def stated(self) -> statements.CertaintyEquivalent:
        return statements.CertaintyEquivalent(self.lottery.stated(), self.low, self.high)


class Psi(Input):
    """A function that is 0 outside `t`."""

    interpolation: Literal["step", "linear"] = Field(
        description="`step`: `psi[i]` holds from `t[i]` to `t[i+1]`. `linear`: it holds at `t[i]`."
    )
    t: Numbers = Field(description="Ascending returns.")
    psi: Numbers = Field(description="A value for each interval (`step`) or point (`linear`).")

    @model_validator(mode="before")
    @classmethod
    def _from_function(cls, given: Any) -> Any:
        """In Python, `psi` may be a function. It then decides the interpolation."""
        if not isinstance(given, dict) or not callable(given.get("psi")):
            return given
        t = given.get("t")
        if not isinstance(t, list) or not all(
            isinstance(each, int | float) and abs(each) <= MAX_MAGNITUDE for each in t
        ):
            raise fault("t", "must be the interval where the function holds, such as the domain")
        check_ascending(t, "t")
        return given | psi_of(given["psi"], t)

    @model_validator(mode="after")
    def _check_psi(self) -> Self:
        check_ascending(self.t, "t")
        needed = len(self.t) - (self.interpolation == "step")
        # Step functions are often written with a closing value, which changes nothing.
        closed = len(self.psi) == len(self.t) and self.psi[-1] in (0, self.psi[-2])
        if len(self.psi) != needed and not closed:
            raise fault(
                "psi",
                f"has {len(self.psi)} values, but {self.interpolation} interpolation over "
                f"{len(self.t)} points needs {needed}",
            )
        return self

    def at_most(self, bound: float) -> statements.Moment:
        values = self.psi[: len(self.t) - (self.interpolation == "step")]
        return statements.Moment(tuple(self.t), tuple(values), bound, self.interpolation)


class Moment(Psi):
    """The integral of psi du is at most `bound`.

    Parameters
    ----------
    t
        Ascending returns. Outside them psi is 0.
    psi
        Its values, or a function of one return.
    interpolation
        With "step", `psi[i]` holds from `t[i]` to `t[i + 1]`, and with "linear" at `t[i]`. A
        function needs none.
    bound
        The paper's c.

    Examples
    --------
    >>> prefolio.Moment(t=[-0.25, 0.25], psi=lambda t: 0.75 if t > 0 else -0.25, bound=0).psi
    [-0.25, 0.75]
    """

    kind: Literal["moment"]
    bound: Number

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            interpolation: Literal["step", "linear"] = ...,
            t: Vector,
            psi: Vector | Callable[[float], float],
            bound: float,
        ) -> None: ...

    @classmethod
    def of(cls, moment: statements.Moment) -> Self:
        return cls(
            interpolation=moment.interpolation,
            t=list(moment.t),
            psi=list(moment.psi),
            bound=moment.bound,
        )

    def outcomes(self) -> Outcomes:
        return {"t": self.t}

    def stated(self) -> statements.Moment:
        return self.at_most(self.bound)
