"""Sessions, as clients start, answer and read them."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from prefolio.elicitation import Choice, PlanChange, RequestedTerms, Terms
from prefolio.engine import Shape
from prefolio.markets import BROWSER_MARKET, DEFAULT_MARKET, Outlook, Projection
from prefolio.problems import MAX_ASSETS, Document, Limits, Moment, Name, Result, fault

_KEEP_CAPACITY = "whether the capacity for loss that the client stated goes on applying."

Stage = Literal["answering", "too_few", "doubtful", "awaiting_capacity", "failed", "complete"]

AssetChoices = Annotated[
    dict[Name, Annotated[list[Name], Field(max_length=MAX_ASSETS)]], Field(max_length=MAX_ASSETS)
]


class NewSession(RequestedTerms):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"preset": "recommended", "external_id": "C-17", "amount": 50000}]
        }
    )

    dataset: Name | None = Field(
        None,
        description=f"An id. If left out, `{BROWSER_MARKET}` with the recommended preset, "
        f"and else `{DEFAULT_MARKET}`.",
    )
    label: Name | None = Field(
        None, description="Without `external_id`, sessions with one label are one client's."
    )
    external_id: Name | None = Field(
        None, description="Your own id for the client, matched exactly. It decides the client."
    )
    return_url: str | None = Field(
        None,
        max_length=2000,
        description="Where the result page leads back to, at one of PREFOLIO_TRUSTED_ORIGINS.",
    )
    previous: Name | None = Field(
        None,
        description="The id of this client's earlier session. Fields that are left out come from "
        "it, and so do its compared portfolios.",
    )
    asset_map: AssetChoices = Field(
        {},
        description="With `previous` on another market: for an asset of the old one, the assets "
        "that stand for it. An empty list leaves it out.",
    )
    keep_capacity: bool = Field(True, description=f"With `previous`: {_KEEP_CAPACITY}")

    @model_validator(mode="after")
    def _check_previous(self) -> Self:
        if self.asset_map and self.previous is None:
            raise fault("asset_map", "needs `previous`, the session whose assets it maps")
        return self


class Amendment(PlanChange):
    """A field that is left out stays as it is. One that is given is replaced whole."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"limits": {"assets": {"US stocks": {"max": 0.5}}}}]}
    )

    limits: Limits | None = Field(None, description="`null` removes them.")
    outlook: Outlook | None = Field(None, description="`null` goes back to history's windows.")
    keep_capacity: bool = Field(True, description=_KEEP_CAPACITY.capitalize())


# The terms that an amendment or a re-solve replaces.
AMENDABLE = Amendment.model_fields.keys() & Terms.model_fields


class Split(Document):
    """A sure return, against a gamble between two. Show them on `settings.question_amount`."""

    low: float
    sure: float
    high: float
    probability: float = Field(description="The chance of `high`.")


class Question(Split):
    id: int


class Reply(Document):
    model_config = ConfigDict(json_schema_extra={"examples": [{"question": 1, "choice": "sure"}]})

    question: int = Field(description="The question's `id`.")
    choice: Choice


class NewChoice(Document):
    choice: Choice


class Back(Document):
    question: int | None = Field(
        None, description="The answered question to go back to; the last if left out."
    )


class NewShape(Document):
    model_config = ConfigDict(json_schema_extra={"examples": [{"shape": "s_shaped"}]})

    shape: Shape


class Capacity(Document):
    model_config = ConfigDict(json_schema_extra={"examples": [{"loss": 0.2}]})

    loss: float | None = Field(
        ge=0,
        le=1,
        description="The share of `settings.balance` that the client could afford to lose over the "
        "horizon. That is `amount`, unless the plan adds much to it. `null` declines to set a cap.",
    )


class Answer(Split):
    question: int
    choice: Choice
    at: datetime
    check: bool = Field(description="Whether the question was asked to test consistency.")
    set_aside: bool = Field(description="Whether it is left out, since it contradicts others.")
    conditions: list[Moment] = Field(description="The answer as psi_j and c_j.")


class SessionSummary(Document):
    id: str
    url: str | None = Field(description="The investor's link; `null` while it is revoked.")
    state: Stage = Field(description="Act on the result only when this is `complete`.")
    risk_level: int | None = Field(
        description="Of the result: 0 for cash and 100 for a broad stock market. `null` until "
        "it rests on an answer."
    )
    label: str | None
    client: str = Field(description="The client's id, for `/clients`.")
    external_id: str | None = Field(description="Your own id for the client.")
    dataset: str
    previous: str | None = Field(description="The session that this one reviews.")
    created_at: datetime
    updated_at: datetime


class SessionListing(SessionSummary):
    answered: int
    finished: bool
    inconsistent: bool


class Session(SessionSummary):
    settings: Terms
    return_url: str | None
    carried: list[str] = Field(description="What came from an earlier session, and what did not.")
    question: Question | None = Field(description="The one to answer next; `null` once finished.")
    answers: list[Answer] = Field(description="Those that have not been withdrawn, in order.")
    conflict: list[int] = Field(
        description="Ids of answered questions that clash, if the latest answer caused a clash."
    )
    provisional: bool = Field(description="True while `result` rests on too few answers to use.")
    settled: bool = Field(description="More questions are unlikely to move the portfolio.")
    doubtful: bool = Field(description="The answers look careless, so `provisional` stays true.")
    rates_outdated: bool = Field(description="The outlook's interest rates are over a year old.")
    result: Result | None = Field(description="`null` only if it could not be computed.")
    failure: str | None = Field(description="What could not be computed. The answers are kept.")
    projection: Projection | None = Field(description="Where the `plan` may lead, if there is one.")
