"""Sessions, as clients start, answer and read them."""

from datetime import datetime
from typing import Annotated, Self

from babel.numbers import is_currency
from pydantic import AfterValidator, ConfigDict, Field, model_validator

from app.contract.base import Document, Name
from app.contract.faults import fault
from app.contract.limits import Limits
from app.contract.numbers import Pair
from app.contract.preferences import Moment
from app.contract.result import Result
from app.elicitation.questions import Choice
from app.elicitation.setting import Scheme
from app.markets.bundled import DEFAULT_MARKET
from app.preferences.shapes import Shape

MAX_QUESTIONS = 300
MAX_HORIZON_MONTHS = 120
MIN_AMOUNT, MAX_AMOUNT = 100, 1e12


def _known_currency(code: str) -> str:
    if not is_currency(code):
        raise ValueError("must be an ISO 4217 code, such as USD or EUR")
    return code


Currency = Annotated[str, Field(pattern="^[A-Z]{3}$"), AfterValidator(_known_currency)]
Amount = Annotated[float, Field(ge=MIN_AMOUNT, le=MAX_AMOUNT)]


class NewSession(Document):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"label": "Client 17", "amount": 50000, "currency": "EUR"}]}
    )

    dataset: Name | None = Field(None, description=f"An id; `{DEFAULT_MARKET}` if left out.")
    scheme: Scheme = Field(
        "guided", description="`guided` asks what matters most; `random` is the paper's scheme."
    )
    shape: Shape = "concave"
    questions: int = Field(
        12, ge=1, le=MAX_QUESTIONS, description="The most to ask, check questions included."
    )
    seed: int | None = Field(None, ge=0, lt=2**63, description="Drawn at random if left out.")
    domain: Pair | None = Field(
        None, description="[a, b] of the utility. If given, `random` asks over all of it."
    )
    amount: Amount = 100_000
    currency: Currency = "USD"
    horizon_months: int = Field(12, ge=1, le=MAX_HORIZON_MONTHS)
    label: Name | None = Field(None, description="Sessions with one label are one client's.")
    tolerance: float = Field(
        0.0, ge=0, le=1, description="By how much utility each answer may be wrong."
    )
    lipschitz: float | None = Field(
        None, gt=0, le=1e6, description="The steepest slope. Non-concave shapes get a default."
    )
    limits: Limits | None = None

    @model_validator(mode="after")
    def _check_domain(self) -> Self:
        if self.domain is not None and self.domain[1] - self.domain[0] < 0.001:
            raise fault("domain", "must be [a, b] with b at least 0.001 above a")
        return self


class Terms(Document):
    """A session's settings at one step, with every default filled in."""

    scheme: Scheme
    shape: Shape
    questions: int
    seed: int
    domain: Pair
    question_range: Pair
    amount: float
    currency: str
    horizon_months: int
    tolerance: float
    lipschitz: float | None
    limits: Limits | None = Field(description="As the advisor set them.")
    capacity_asked: bool = Field(
        False, description="Whether the investor has said what they can afford to lose."
    )
    capacity_for_loss: float | None = Field(
        None, description="What they said, as a share of `amount`. The tighter cap applies."
    )


class Split(Document):
    """A sure return, against a gamble between two returns."""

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
    label: str | None
    dataset: str
    created_at: datetime
    updated_at: datetime


class SessionListing(SessionSummary):
    answered: int
    finished: bool
    inconsistent: bool


class Session(SessionSummary):
    settings: Terms
    question: Question | None = Field(description="The one to answer next; `null` once finished.")
    answers: list[Answer] = Field(description="Those that have not been withdrawn, in order.")
    conflict: list[int] = Field(
        description="Ids of answered questions that clash, if the latest answer caused a clash."
    )
    provisional: bool = Field(description="True while `result` rests on too few answers to use.")
    settled: bool = Field(description="More questions are unlikely to move the portfolio.")
    result: Result | None = Field(description="`null` only if it could not be computed.")
    failure: str | None = Field(description="What could not be computed. The answers are kept.")
