"""What `decide` takes beside a Problem's parts, and the Decision that it gives."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from prefolio.problems import sizes
from prefolio.problems.band import Band
from prefolio.problems.base import Document, Input, Name
from prefolio.problems.bounds import Range
from prefolio.problems.display import Display, Displayed
from prefolio.problems.faults import fault
from prefolio.problems.numbers import Pair, Share, check_probabilities
from prefolio.problems.problem import Probabilities, Utility
from prefolio.problems.result import Curve
from prefolio.solvers.scenario_matrix import Status


class SecondPayoff(Input):
    """As a Problem's, with a function in place of the returns."""

    payoff: Callable[[dict[str, float]], Any]
    at_least: Share
    restricts: Literal["decision", "portfolio", "utilities"] = "decision"


class DecisionRequest(Input):
    """The arguments of `decide` that can be checked before any function is called."""

    payoff: Callable[[dict[str, float]], Any]
    bounds: dict[Name, Pair] = Field(min_length=1, max_length=sizes.MAX_COBYLA_ASSETS)
    probabilities: Probabilities | None
    utility: Utility
    second_payoff: SecondPayoff | None
    concave: bool
    time_limit: Annotated[float, Field(gt=0, allow_inf_nan=True)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, (low, high) in self.bounds.items():
            if low > high:
                raise fault(f"bounds.{name}", "must be (low, high), with low not above high")
        check_probabilities(self.probabilities, len(self.probabilities or ()), "scenarios")
        return self


class Decision(Displayed, Document):
    """A decision, and what it is worth under the utilities that fit the preferences."""

    x: dict[str, float] = Field(description="Each variable's value, in the order of `bounds`.")
    value: float = Field(description="The least expected utility of the outcomes.")
    status: Status | Literal["evaluated"] = Field(
        description="`optimal` within `gap`; `local`, the best that a local search found; "
        "`time_limit`, the best when time ran out; `evaluated`, there was only one decision."
    )
    gap: float | None = Field(description="How much higher any decision's value can be, if known.")
    error_bound: float | None = Field(description="The most that the grid adds to `value`.")
    outcomes: list[float] = Field(description="The payoff in each scenario.")
    mean: float = Field(description="The expected payoff.")
    certainty_equivalent: Range | None = Field(
        description="The range of the sure payoff that the decision is worth."
    )
    worst_case: Curve = Field(description="A utility that attains `value`.")
    band: Band | None = Field(description="The band of the utilities that fit at `x`.")
    second_payoff: Range | None = Field(
        description="The range of the second payoff's expected utility."
    )
    notes: list[str] = Field(description="What else to know about this decision, in words.")

    def _display(self) -> Display:
        rows = [(name, f"{value:.6g}") for name, value in self.x.items()]
        rows.append(("Mean payoff", f"{self.mean:.6g}"))
        if worth := self.certainty_equivalent:
            rows.append(("Worth a sure", f"{worth.low:.4g} to {worth.high:.4g}"))
        rows.append(("Worst-case expected utility", f"{self.value:.6g}"))
        chart = self.band.chart("payoff", ".4g") if self.band else None
        return Display(f"Decision ({self.status})", facts=rows, chart=chart, notes=self.notes)
