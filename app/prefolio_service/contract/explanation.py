"""What the pages say about a session, for a front end that is not ours. The wording may change."""

from typing import Literal

from pydantic import Field

from prefolio.markets import Plan
from prefolio.problems import Document

Tone = Literal["danger", "warning", "plain"]


class Notice(Document):
    lead: str = Field(description="A heading, without a full stop.")
    words: str


class Flag(Notice):
    tone: Tone


class Flags(Document):
    items: list[Flag] = Field(description="The gravest first.")


class Figure(Document):
    name: str
    value: str
    remark: str


class Section(Document):
    title: str
    findings: list[str]
    figures: list[Figure]
    remarks: list[str] = Field(description="The small print.")
    worrying: bool = Field(description="Whether the findings are bad news.")


class SuggestedPlan(Document):
    change: str
    plan: Plan = Field(description="Post it to `/amendments` to keep it.")
    prospects: Section = Field(description="Where it may lead, with the same mix.")


class ExplainedMix(Document):
    weights: dict[str, float] = Field(description="In whole percentages, within the limits.")
    risk: str = Field(description="Its risk level, and the range that suits the client.")
    remarks: list[str] = Field(description="Show them under the mix: fees, and how to buy it.")
    reasons: list[str] = Field(description="Why this mix, in the client's own answers and money.")
    prospects: list[Section] = Field(description="The horizon ahead, the plan and the past.")
    capacity: str = Field(description="What the client can afford to lose, beside this mix.")
    suggestions: list[SuggestedPlan] = Field(description="For a plan that falls short.")
    next_steps: list[str]
    safer: dict[str, float] | None = Field(description="One step away, if there is room.")
    bolder: dict[str, float] | None


class Explanation(Document):
    """All of it is addressed to the client."""

    notices: list[Notice] = Field(description="Show them above the mix.")
    mix: ExplainedMix | None = Field(description="`null` while answers are too few or doubtful.")
    s_shape_fits: bool = Field(
        description="Whether the answers that are set aside would all hold with `s_shaped`."
    )
