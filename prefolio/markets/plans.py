"""A plan of saving or spending, and the document that says where it may lead."""

from typing import TYPE_CHECKING

from pydantic import Field

from prefolio.problems.base import Document, Input
from prefolio.problems.display import Display, Displayed, RangeChart, counted
from prefolio.problems.keywords import Fields
from prefolio.problems.numbers import Number

MAX_YEARS = 50
# Judged: the chances at which a target counts as likely, and money as likely to last.
LIKELY_TO_REACH, LIKELY_TO_LAST = 0.75, 0.9
# Judged: the same for a target that must be there on the day.
SURE_TO_REACH = 0.95


class Phase(Input):
    """Years with one monthly sum, in today's money."""

    years: int = Field(ge=1, le=MAX_YEARS)
    monthly: Number = Field(0.0, description="Added at each month's end. Negative to withdraw.")


class Plan(Phase):
    """Years of saving or spending. Sums are in today's money.

    Parameters
    ----------
    years
        A whole number, up to 50.
    monthly
        Added at each month's end. It is negative to withdraw.
    target
        The wealth to have after `years`.
    then
        A second phase, with its own `years` and `monthly`.

    Examples
    --------
    >>> prefolio.Plan(years=20, monthly=500, then={"years": 25, "monthly": -1500}).total_years
    45
    """

    target: Number | None = Field(None, gt=0, description="The wealth to have after `years`.")
    then: Phase | None = Field(
        None,
        description="A second phase, such as spending after saving.",
        exclude_if=lambda then: then is None,
    )

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            years: int,
            monthly: float = ...,
            target: float | None = ...,
            then: Phase | Fields | None = ...,
        ) -> None: ...

    @property
    def phases(self) -> tuple[Phase, ...]:
        return (self,) if self.then is None else (self, self.then)

    @property
    def total_years(self) -> int:
        return sum(phase.years for phase in self.phases)


class Projection(Displayed, Document):
    """Wealth in today's money, for a mix that is rebalanced each year."""

    years: list[int] = Field(description="0, 1, ... up to the end of the plan's last phase.")
    low: list[float] = Field(description="The 10th percentile at each of `years`.")
    median: list[float]
    high: list[float] = Field(description="The 90th percentile.")
    paid_in: list[float] = Field(description="The amount, plus or minus the monthly sums so far.")
    inflation: float = Field(description="The yearly rate by which sums are in today's money.")
    chance_of_target: float | None = Field(description="`null` without a target.")
    chance_of_running_out: float
    deepest_fall: float = Field(
        description="The mix's fall from a peak, as a positive share, that 1 path in 10 exceeds. "
        "It leaves out inflation and the monthly sums."
    )
    likely_monthly: float | None = Field(
        None,
        description="The least monthly sum of the first phase with which, in the same mix, 3 paths "
        "in 4 reach the target and 9 in 10 do not run out. If the money is needed on the day, "
        "19 in 20 reach the target. `null` if the plan's own is enough.",
    )
    likely_then_monthly: float | None = Field(
        None,
        description="The least monthly sum of the second phase with which 9 paths in 10 do not run "
        "out. `null` if the plan's own is enough, or the first phase runs out too often.",
    )

    def _display(self) -> Display:
        figures = (
            ("Chance of the target", self.chance_of_target, ".0%"),
            ("Chance of running out", self.chance_of_running_out, ".0%"),
            ("Deepest fall, 1 in 10", self.deepest_fall, ".0%"),
            ("Monthly sum needed", self.likely_monthly, ",.0f"),
            ("Monthly sum needed afterwards", self.likely_then_monthly, ",.0f"),
        )
        last = self.years[-1]
        sums = zip(self.years, self.paid_in, self.low, self.median, self.high, strict=True)
        rows = [
            [str(year), *(f"{each:,.0f}" for each in row)]
            for year, *row in sums
            if year == last or year % (5 if last > 10 else 1) == 0
        ]
        caption = "Wealth by year: the median, and where 8 paths in 10 lie"
        return Display(
            f"Projection over {counted(last, 'year')}, in today's money",
            facts=[(name, format(each, spec)) for name, each, spec in figures if each is not None],
            tables=[[["Year", "Paid in", "Low, 1 in 10", "Median", "High, 1 in 10"], *rows]],
            chart=RangeChart(caption, self.years, self.low, self.high, self.median, "d", ",.0f"),
        )
