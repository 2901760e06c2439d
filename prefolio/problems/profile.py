"""What is known of a person apart from any market: their choices, and what follows from them."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from prefolio.errors import InvalidInput
from prefolio.preferences.shapes import Shape
from prefolio.problems.band import Band
from prefolio.problems.base import Document, Input
from prefolio.problems.display import Display, Displayed, counted
from prefolio.problems.faults import fault
from prefolio.problems.numbers import Number, Share
from prefolio.problems.python_values import is_frame

Choice = Literal["sure", "gamble", "indifferent", "skip"]

MAX_CHOICES = 1000
# The narrowest gamble, and the greatest gain, that can be computed on.
_MIN_SPREAD, _MAX_RETURN = 1e-6, 1e4


class StatedChoice(Input):
    """`sure` for certain, or `high` with `probability` and otherwise `low`, and what was chosen.

    Amounts are returns on the money to be invested: 0.05 is 5%. Other fields are ignored, so a
    session's `answers` will do.
    """

    model_config = ConfigDict(extra="ignore")

    low: Number
    sure: Number
    high: Number
    probability: Share = Field(description="The chance of `high`.")
    choice: Choice
    check: bool = Field(False, description="Whether it was asked to test care.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        for place in ("low", "sure", "high"):
            if not -1 <= getattr(self, place) <= _MAX_RETURN:
                raise fault(
                    place,
                    f"must be a return from -1 to {_MAX_RETURN:,.0f}, where 0.05 is 5%. Divide "
                    "sums of money by the amount to be invested",
                )
        if self.high - self.low < _MIN_SPREAD:
            raise fault("high", "must be above `low`")
        return self


StatedChoices = Annotated[list[StatedChoice], Field(max_length=MAX_CHOICES, fail_fast=True)]


class Choices(Input):
    """One person's choices between sure amounts and gambles, in the order made."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "choices": [
                        {"low": -0.2, "sure": 0, "high": 0.2, "probability": p, "choice": choice}
                        for p, choice in ((0.6, "sure"), (0.9, "gamble"))
                    ]
                }
            ]
        }
    )

    choices: StatedChoices
    shape: Shape = "concave"

    @classmethod
    def _named(cls, fields: dict[str, Any]) -> dict[str, Any]:
        if is_frame(frame := fields.get("choices")):
            # Read by column, so that each keeps its own type.
            table: Any = frame
            names = [name for name in table.columns if name in StatedChoice.model_fields]
            if len(set(names)) < len(names):
                raise InvalidInput(f"choices: a column comes twice among {', '.join(names)}.")
            columns = {name: table[name].to_list() for name in names}
            fields["choices"] = [
                {name: cells[row] for name, cells in columns.items()} for row in range(len(table))
            ]
        return fields

    @model_validator(mode="after")
    def _check(self) -> Self:
        if all(each.choice == "skip" for each in self.choices):
            raise fault("choices", "must have at least one that is not a skip")
        return self


class RiskAversion(Document):
    """The constant relative risk aversion that would judge a coin toss between the band's anchors
    as the person does. With a chance of 90% it is from `low` to `high`.
    """

    low: float
    median: float
    high: float


class Profile(Displayed, Choices):
    """A person's choices, and what they say of them. It belongs to no market.

    As a Problem's `profile`, its ambiguity set is drawn from the `choices` for that market.
    """

    model_config = ConfigDict(json_schema_extra=None)

    band: Band = Field(description="The likely utilities, over the amounts that were offered.")
    risk_aversion: RiskAversion
    doubtful: bool = Field(description="The choices look careless, so do not act on them.")

    def _display(self) -> Display:
        found, (low, high) = self.risk_aversion, self.band.anchors
        aversion = f"{found.median:.1f} ({found.low:.1f} to {found.high:.1f})"
        return Display(
            f"Profile of {counted(len(self.choices), 'choice')}, from {low:+.1%} to {high:+.1%}",
            facts=[("Relative risk aversion", aversion)],
            chart=self.band.chart(),
            notes=["The choices look careless, so do not act on them."] * self.doubtful,
        )
