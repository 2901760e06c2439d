"""The Result of solving or evaluating a Problem."""

from os import PathLike
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from prefolio.problems.band import Band as Band
from prefolio.problems.base import Document
from prefolio.problems.bounds import ErrorBounds
from prefolio.problems.bounds import Range as Range
from prefolio.problems.display import Display, Displayed
from prefolio.problems.limits import LimitReport
from prefolio.solvers.scenario_matrix import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Curve(Document):
    """A utility that is linear between the points (t, u)."""

    t: list[float]
    u: list[float]


class Truncation(Document):
    """The problem with utilities taken to be flat beyond one interval."""

    interval: list[float] = Field(min_length=2, max_length=2)
    value: float = Field(description="With u(0) = 0, and u(b) - u(a) = 1 on the stated domain.")
    cut_off: float = Field(description="The probability of an outcome outside the interval.")
    weights: dict[str, float]
    value_if_kept: float | None = Field(None, description="The value of the Result's weights here.")


class Result(Displayed, Document):
    """A portfolio, and what it is worth under the utilities that fit the preferences."""

    weights: dict[str, float] = Field(description="Shares by asset, summing to 1.")
    value: float = Field(description="The least expected utility of these weights, on `grid`.")
    gap: float | None = Field(
        description="How much better any portfolio can be on `grid`, in the criterion's units. "
        "Null after a local search without `certify`, and for given weights."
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
    regret: float | None = Field(
        None,
        description="The most sure return that any utility gives up, against its own best "
        "portfolio.",
    )
    regret_proven: bool | None = Field(
        None, description="Whether `regret` is a proven upper bound, and not an estimate."
    )
    error_bound: float | None = Field(
        None, description="The most that the grid adds to `value`. Null if no bound is known."
    )
    bounds: ErrorBounds | None = None
    limits: list[LimitReport] = Field([], description="Each limit, and whether it binds.")
    second_payoff: Range | None = Field(
        None, description="The range of the second payoff's expected utility, without a grid."
    )
    truncation: list[Truncation] | None = Field(
        None, description="For an unbounded utility: the stated domain, then ever wider intervals."
    )
    truncation_bound: float | None = Field(
        None,
        description="For an unbounded utility: the most by which cutting outcomes off changes any "
        "portfolio's value, and so the optimal value (Theorem 6.1).",
    )
    dropped: list[int] = Field([], description="The preferences set aside by `on_conflict: drop`.")
    notes: list[str] = Field([], description="What else to know about this result, in words.")
    provisional: bool = Field(
        False,
        description="True while it should not be acted on: the interview or profile behind it has "
        "too few answers, or careless ones.",
    )

    def _display(self) -> Display:
        gap = "" if self.gap is None else f", gap {self.gap:.1g}"
        figures = {"Mean return": f"{self.mean:+.2%}"}
        if worth := self.certainty_equivalent:
            figures["Worth a sure"] = f"{worth.low:+.2%} to {worth.high:+.2%}"
        if self.regret is not None:
            basis = "proven" if self.regret_proven else "estimated"
            figures["Worst-case regret"] = f"{self.regret:.2%} ({basis})"
        figures["Worst-case expected utility"] = f"{self.value:.6g}"
        if self.dropped:
            figures["Preferences set aside"] = ", ".join(map(str, self.dropped))
        return Display(
            f"{'Provisional portfolio' if self.provisional else 'Portfolio'} ({self.status}{gap})",
            shares=self.held(),
            facts=list(figures.items()),
            chart=self.band.chart() if self.band else None,
            notes=self.notes,
        )

    def held(self) -> dict[str, float]:
        """The weights of at least 0.05%, largest first."""
        ranked = sorted(self.weights.items(), key=lambda pair: -pair[1])
        return {name: share for name, share in ranked if share >= 0.0005}

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """The band beside the weights, as a Matplotlib figure. It is saved if `path` is given."""
        # Matplotlib takes a second to import, which only those who plot should pay.
        from prefolio.problems.result_plot import plot_result

        return plot_result(self.held(), self.band, path)
