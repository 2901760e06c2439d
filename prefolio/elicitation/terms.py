"""An interview's terms: as they are asked for, and with every default filled in."""

import math
import secrets
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from babel.numbers import is_currency
from pydantic import AfterValidator, Field, model_validator

from prefolio.elicitation.amounts import default_domain, question_range
from prefolio.elicitation.questionnaire import ErrorModel, Scheme, default_lipschitz
from prefolio.elicitation.reading import Reading
from prefolio.elicitation.readings import READINGS
from prefolio.elicitation.stakes import balance_for, recoverable_loss
from prefolio.engine.limit_checks import least_tail_loss
from prefolio.errors import InvalidInput
from prefolio.markets.assumptions import Assumptions, Outlook
from prefolio.markets.plans import Plan
from prefolio.markets.scenarios import Scenarios
from prefolio.preferences.grids import fitted_domain
from prefolio.preferences.shapes import Shape, UtilityClass
from prefolio.problems.base import Document, Input
from prefolio.problems.faults import fault
from prefolio.problems.limits import Limits
from prefolio.problems.numbers import Pair
from prefolio.solvers.scenario_matrix import ScenarioMatrix

MAX_QUESTIONS = 300
MAX_HORIZON_MONTHS = 120
MIN_AMOUNT, MAX_AMOUNT = 100, 1e12

Preset = Literal["recommended", "paper"]
PRESETS: dict[Preset, dict[str, object]] = {
    "recommended": {"scheme": "guided", "error_model": "human", "outlook": Outlook()},
    "paper": {"scheme": "random", "error_model": "none", "outlook": None},
}


def _known_currency(code: str) -> str:
    if not is_currency(code):
        raise ValueError("must be an ISO 4217 code, such as USD or EUR")
    return code


Currency = Annotated[str, Field(pattern="^[A-Z]{3}$"), AfterValidator(_known_currency)]
Amount = Annotated[float, Field(ge=0, le=MAX_AMOUNT)]

_AMOUNT = f"What is invested today: at least {MIN_AMOUNT}, unless the plan adds to it."
_NEEDED = (
    "Whether the money must be there after `plan.years`, or without a plan after the horizon. "
    "If so, the loss is capped. `null` if the investor has not said."
)


class RequestedTerms(Input):
    """How to run an interview. What is left out follows from the market."""

    preset: Preset | None = Field(
        None,
        description="Sets `scheme`, `error_model` and `outlook`, unless they are given. "
        "`recommended` is what the pages use: guided questions, the error model, and an outlook "
        "if the market has dates. `paper` is random splits, answers as given, maximin and "
        "history's windows.",
    )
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
    amount: Amount = Field(100_000, description=_AMOUNT)
    currency: Currency = "USD"
    horizon_months: int = Field(12, ge=1, le=MAX_HORIZON_MONTHS)
    tolerance: float = Field(
        0.0,
        ge=0,
        le=1,
        description="Extra room for every answer to be wrong. It widens the band and can move the "
        "mix, however answers are read. It is further wavering under `human`, and utility under "
        "`none`.",
    )
    lipschitz: float | None = Field(
        None, gt=0, le=1e6, description="The steepest slope. Non-concave shapes get a default."
    )
    limits: Limits | None = None
    outlook: Outlook | None = Field(
        None,
        description="`{}` looks ahead from a dated history. If left out, its windows are used.",
    )
    plan: Plan | None = Field(None, description="Years of saving or spending, to project.")
    needed_on_the_day: bool | None = Field(None, description=_NEEDED)
    error_model: ErrorModel = Field(
        "none",
        description="`none` takes answers as given. `human` allows for wavering, slips and "
        "misjudged odds.",
    )

    @model_validator(mode="after")
    def _check_domain(self) -> Self:
        if self.domain is not None and self.domain[1] - self.domain[0] < 0.001:
            raise fault("domain", "must be [a, b] with b at least 0.001 above a")
        return self

    def with_preset(self, dated: bool) -> Self:
        """With what the preset sets written in. Only a `dated` market can have an outlook."""
        fields = PRESETS[self.preset] if self.preset else {}
        left_out = fields.keys() - self.model_fields_set - (set() if dated else {"outlook"})
        return self.model_copy(update={name: fields[name] for name in left_out})


class PlanChange(Input):
    """A field that is left out stays as it is. One that is given is replaced whole."""

    amount: Amount | None = Field(None, description=_AMOUNT)
    plan: Plan | None = Field(None, description="`null` removes it.")
    needed_on_the_day: bool | None = Field(None, description=_NEEDED)

    def changes(self) -> dict[str, Any]:
        given = self.model_fields_set - ({"amount"} if self.amount is None else set())
        return {name: getattr(self, name) for name in given & Terms.model_fields.keys()}


class Terms(Document):
    """A session's settings at one step, with every default filled in."""

    scheme: Scheme
    shape: Shape
    questions: int
    seed: int
    domain: Pair
    question_range: Pair
    amount: float = Field(description="What is invested today.")
    balance: float = Field(
        description="The sum to state a capacity for loss and a horizon's outcomes on. It is "
        "`amount`, or a larger sum that the plan's payments reach."
    )
    question_amount: float = Field(
        description="The sum that questions are about, of which their returns are round sums. It "
        "is the `balance` at the first answer."
    )
    currency: str
    horizon_months: int
    tolerance: float
    lipschitz: float | None
    limits: Limits | None = Field(description="As the advisor set them.")
    capacity_asked: bool = Field(
        False, description="Whether the investor has said what they can afford to lose."
    )
    capacity_for_loss: float | None = Field(
        None, description="What they said, as a share of `balance`. The tightest cap applies."
    )
    needed_on_the_day: bool | None = Field(None, description=_NEEDED)
    cap_for_the_day: float | None = Field(
        None, description="The cap that follows from that, in the manner of a capacity for loss."
    )
    outlook: Outlook | None = Field(None, description="As it was asked for.")
    assumptions: Assumptions | None = Field(None, description="The outlook's figures in full.")
    plan: Plan | None = None
    error_model: ErrorModel = "none"
    preset: Preset | None = Field(None, description="As it was asked for.")

    @model_validator(mode="before")
    @classmethod
    def _on_the_amount(cls, fields: Any) -> Any:
        """Earlier releases stored one sum, and used it for everything."""
        if isinstance(fields, dict) and "amount" in fields:
            return dict.fromkeys(("balance", "question_amount"), fields["amount"]) | fields
        return fields

    @property
    def reading(self) -> Reading:
        return READINGS[self.error_model]

    @property
    def anchors(self) -> tuple[float, float]:
        """The ends of the question range, where the band is 0 and 1."""
        return self.question_range[0], self.question_range[1]

    @property
    def utility_class(self) -> UtilityClass:
        return UtilityClass(self.shape, (self.domain[0], self.domain[1]), self.lipschitz)

    @property
    def all_limits(self) -> Limits | None:
        """The advisor's limits, with the tightest of the caps on loss."""
        if self.capacity_for_loss is None and self.cap_for_the_day is None:
            return self.limits
        limits = self.limits or Limits()
        caps = (self.capacity_for_loss, self.cap_for_the_day, limits.capacity_for_loss)
        tightest = min(cap for cap in caps if cap is not None)
        return limits.model_copy(update={"capacity_for_loss": tightest})


_AS_REQUESTED = set(RequestedTerms.model_fields) - {"seed", "domain"}


def terms_for(request: RequestedTerms, scenarios: Scenarios) -> Terms:
    request = request.with_preset(dated=scenarios.assumptions is not None)
    low, high = request.domain or default_domain(scenarios)
    least, most = float(scenarios.returns.min()), float(scenarios.returns.max())
    if least < low or most > high:
        raise InvalidInput(
            f"domain: [{low:g}, {high:g}] does not cover this market's outcomes, which run from "
            f"{least:.6g} to {most:.6g}. Widen it, or leave it out to have it fitted."
        )
    if request.lipschitz and request.lipschitz * (high - low) <= 1:
        raise InvalidInput(
            f"lipschitz: {request.lipschitz:g} leaves nothing to ask. Utilities rise from 0 to 1 "
            f"over [{low:g}, {high:g}], so use more than {1 / (high - low):.6g}, or leave it out."
        )
    asked, balance = (low, high), _balance(request, scenarios)
    if request.domain is None or request.scheme != "random":
        asked = question_range(scenarios, balance, (low, high), request.shape)
    terms = Terms(
        **{name: getattr(request, name) for name in _AS_REQUESTED},
        seed=secrets.randbits(32) if request.seed is None else request.seed,
        domain=[low, high],
        question_range=list(asked),
        balance=balance,
        question_amount=balance,
        assumptions=scenarios.assumptions,
    )
    terms = _capped_for_the_day(terms, scenarios)
    return terms if terms.lipschitz else with_shape(terms, terms.shape)


def amended(
    before: Terms, changes: Mapping[str, object], scenarios: Scenarios, answered: bool
) -> Terms:
    """With all that follows from `changes`. Once `answered`, questions keep their sums."""
    terms = before.model_copy(update=changes)
    if round(terms.amount, 2) == round(before.amount, 2):
        # Forms show it to the cent.
        terms.amount = before.amount
    if (terms.amount, terms.plan) != (before.amount, before.plan):
        terms.balance = _balance(terms, scenarios, before.balance)
    if terms.balance != before.balance:
        terms.capacity_asked = False
        if (share := terms.capacity_for_loss) is not None:
            # Until they are asked again, neither the share nor the sum that they gave is passed.
            same_sum = max(share * before.balance / terms.balance, _least_cap(terms, scenarios))
            terms.capacity_for_loss = min(share, same_sum)
        if not answered:
            terms = _asking_about_the_balance(terms, scenarios)
    return _capped_for_the_day(terms, scenarios)


def _balance(
    terms: RequestedTerms | Terms, scenarios: Scenarios, so_far: float | None = None
) -> float:
    """Answers taken as given on history's windows are the paper's method, which has no plan."""
    as_in_paper = READINGS[terms.error_model].as_given and scenarios.assumptions is None
    if as_in_paper and terms.amount >= MIN_AMOUNT:
        return terms.amount
    balance = balance_for(terms.amount, terms.plan, so_far)
    if balance < MIN_AMOUNT:
        raise InvalidInput(
            f"amount: must be at least {MIN_AMOUNT}, unless the plan adds enough each month."
        )
    return min(balance, MAX_AMOUNT)


def _asking_about_the_balance(terms: Terms, scenarios: Scenarios) -> Terms:
    asked = low, high = terms.domain[0], terms.domain[1]
    if terms.anchors != asked or terms.scheme != "random":
        asked = question_range(scenarios, terms.balance, (low, high), terms.shape)
    new = terms.model_copy(update={"question_amount": terms.balance, "question_range": [*asked]})
    return with_shape(new, new.shape) if terms == with_shape(terms, terms.shape) else new


def _capped_for_the_day(terms: Terms, scenarios: Scenarios) -> Terms:
    """Where no portfolio is safe enough, the cap leaves the safest."""
    cap = None
    if terms.needed_on_the_day:
        cap = max(recoverable_loss(terms.plan, terms.horizon_months), _least_cap(terms, scenarios))
    return terms.model_copy(update={"cap_for_the_day": cap})


def _least_cap(terms: Terms, scenarios: Scenarios) -> float:
    """Rounded up to a tenth of a percent, which leaves the solver some room."""
    matrix = ScenarioMatrix(scenarios.returns, scenarios.probabilities)
    return math.ceil(1000 * least_tail_loss(terms.limits, scenarios.assets, matrix)) / 1000


def with_shape(terms: Terms, shape: Shape) -> Terms:
    lipschitz = default_lipschitz(shape, terms.anchors)
    return terms.model_copy(update={"shape": shape, "lipschitz": lipschitz})


def on_other_data(terms: Terms, scenarios: Scenarios) -> Terms:
    """The same terms, with the domain widened if the new outcomes need it."""
    terms = terms.model_copy(update={"assumptions": scenarios.assumptions})
    low, high = terms.domain
    if low <= scenarios.returns.min() and scenarios.returns.max() <= high:
        return terms
    return terms.model_copy(update={"domain": list(fitted_domain(scenarios.returns, (low, high)))})
