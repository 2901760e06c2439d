"""The form that starts a session, as an investor or an advisor fills it in."""

from collections.abc import Callable, Iterable
from typing import Any, Self

from pydantic import BaseModel, ConfigDict

from prefolio.elicitation import MAX_AMOUNT, MIN_AMOUNT, PRESETS, Terms
from prefolio.errors import InvalidInput
from prefolio.importing import parse_amount
from prefolio.markets import BROWSER_MARKET, DEFAULT_MARKET, MAX_YEARS, Phase, Plan
from prefolio.problems import checked
from prefolio_service.contract.session import NewSession
from prefolio_service.reports.common.band import SHAPE_NAMES
from prefolio_service.reports.common.formats import currency_prefix, span
from prefolio_service.store.datasets import StoredDataset

_MAX_TYPED = 1000
_CURRENCIES = (
    *("USD", "EUR", "GBP", "CHF", "JPY", "AUD", "BRL", "CAD", "CNY", "CZK", "DKK", "HKD"),
    *("INR", "KRW", "MXN", "NOK", "NZD", "PLN", "SEK", "SGD", "ZAR"),
)


def _currency_name(code: str) -> str:
    symbol = currency_prefix(code).strip()
    return code if symbol == code else f"{code} ({symbol})"


CHOICES = {
    "currencies": [(code, _currency_name(code)) for code in _CURRENCIES],
    "horizons": [(12, "The coming year"), *((m, f"The next {span(m)}") for m in (6, 3, 1))],
    "flows": [("add", "I will add"), ("take", "I will take out")],
    "needs": [("", "Not sure yet"), ("yes", "Yes, all of it"), ("no", "No, it could wait")],
    "scenario_kinds": [
        ("outlook", "An outlook (recommended)"),
        ("history", "History as it was, as in the paper"),
    ],
    "error_models": [
        ("human", "Allow for mistakes (recommended)"),
        ("none", "Take each literally, as in the paper"),
    ],
    "schemes": [("guided", "Guided (recommended)"), ("random", "Random, as in the paper")],
    "shapes": SHAPE_NAMES.items(),
}

NEEDS = {"": None, "yes": True, "no": False}
_OF_THE_METHOD = {"horizon_months", "dataset", "scenarios", "error_model", "scheme", "shape"}
_METHOD = {name: PRESETS["recommended"][name] for name in ("scheme", "error_model")}
_RECOMMENDED = {"years": "10", "dataset": BROWSER_MARKET, "scenarios": "outlook", **_METHOD}


class SessionForm(BaseModel):
    """A field that is not sent means what it did in the first release. Pages begin `fresh`."""

    model_config = ConfigDict(str_strip_whitespace=True)

    amount: str = "100,000"
    currency: str = "USD"
    years: str = ""
    flow: str = "add"
    monthly: str = ""
    target: str = ""
    then_years: str = ""
    then_flow: str = "take"
    then_monthly: str = ""
    needed: str = ""
    horizon_months: str = "12"
    dataset: str = DEFAULT_MARKET
    scenarios: str = "history"
    error_model: str = "none"
    scheme: str = "guided"
    shape: str = "concave"

    @classmethod
    def fresh(cls, **fields: Any) -> Self:
        return cls(**_RECOMMENDED | fields)

    @property
    def customised(self) -> bool:
        """Whether any setting of the market or the method differs from a fresh form's."""
        folded = _OF_THE_METHOD
        return self.model_dump(include=folded) != SessionForm.fresh().model_dump(include=folded)

    def request(self, **more: Any) -> NewSession:
        settings = SessionForm.model_fields.keys() & NewSession.model_fields
        fields = self.model_dump(include=settings) | self._money()
        if self.scenarios == "outlook":
            fields["outlook"] = {}
        if self.years and fields["plan"] is None:
            fields["horizon_months"] = max(1, round(12 * self._years()))
        fields |= more
        if fields.get("outlook") is not None and _METHOD.items() <= fields.items():
            fields["preset"] = "recommended"
        return checked(NewSession, fields, strict=False)

    def changes(self) -> dict[str, Any]:
        """For a session that has begun, whose horizon is set. An amount that is not sent stays."""
        if self.years and self._years() < 1:
            raise InvalidInput("Years: give 1 or more. A few months take a new questionnaire.")
        kept = {"amount"} - self.model_fields_set
        return {name: value for name, value in self._money().items() if name not in kept}

    def _money(self) -> dict[str, Any]:
        amount, plan = typed("Amount", parse_amount, self.amount), self.plan()
        saves = plan is not None and any(each.monthly > 0 for each in plan.phases)
        if not (0 if saves else MIN_AMOUNT) <= amount <= MAX_AMOUNT:
            raise InvalidInput(
                f"The amount must be from {MIN_AMOUNT:,} to {MAX_AMOUNT:,.0f}. It may be 0 if you "
                "add to it each month."
            )
        if self.needed not in NEEDS:
            raise InvalidInput("Say yes or no to whether the money must be there on the day.")
        said = (
            {"needed_on_the_day": NEEDS[self.needed]} if "needed" in self.model_fields_set else {}
        )
        return {"amount": amount, "plan": plan, **said}

    def plan(self) -> Plan | None:
        """None if no years are given, or less than one."""
        years = self._years() if self.years else 0
        monthly, then = _monthly("Each month", self.flow, self.monthly), self._then()
        target = typed("Target", parse_amount, self.target) if self.target else None
        if years < 1:
            if monthly or target or then:
                raise InvalidInput("A monthly sum or a target needs a plan of 1 year or more.")
            return None
        if years % 1:
            raise InvalidInput("Years: give whole years, or less than 1 for a few months.")
        if target is not None and not 0 < target <= MAX_AMOUNT:
            raise InvalidInput(f"The target must be from 1 to {MAX_AMOUNT:,.0f}, or left empty.")
        return Plan(years=int(years), monthly=monthly, target=target, then=then)

    def _then(self) -> Phase | None:
        if not (self.then_years or self.then_monthly):
            return None
        years = typed("Years after that", parse_amount, self.then_years) if self.then_years else 0
        if years % 1 or not 1 <= years <= MAX_YEARS:
            raise InvalidInput(f"Years after that: give whole years, from 1 to {MAX_YEARS}.")
        monthly = _monthly("Each month after that", self.then_flow, self.then_monthly)
        return Phase(years=int(years), monthly=monthly)

    def _years(self) -> float:
        years = typed("Years", parse_amount, self.years)
        if not 0 < years <= MAX_YEARS:
            raise InvalidInput(f"Years: give up to {MAX_YEARS}, or 0.5 for six months.")
        return float(years)


def _monthly(label: str, flow: str, text: str) -> float:
    monthly = typed(label, parse_amount, text) if text else 0
    if abs(monthly) > MAX_AMOUNT:
        raise InvalidInput(f"The monthly sum must be at most {MAX_AMOUNT:,.0f}.")
    return -abs(monthly) if flow == "take" else monthly


def plan_fields(terms: Terms, plan: Plan | None) -> dict[str, str]:
    """A session's amount with a plan, as the form shows them."""

    def text(number: float | None) -> str:
        return f"{abs(number):,.2f}".removesuffix(".00") if number else ""

    def phase(of: Phase, prefix: str = "") -> dict[str, str]:
        flow = "take" if of.monthly < 0 else "add"
        fields = {"years": str(of.years), "flow": flow, "monthly": text(of.monthly)}
        return {prefix + name: value for name, value in fields.items()}

    needed = next(word for word, meaning in NEEDS.items() if meaning is terms.needed_on_the_day)
    fields = {"amount": text(terms.amount) or "0", "needed": needed, "years": ""}
    if plan is not None:
        fields |= phase(plan) | {"target": text(plan.target)}
        fields |= phase(plan.then, "then_") if plan.then else {}
    return fields


def typed(label: str, parse: Callable[[str], float], text: str) -> float:
    """Reads a typed number, and names its field if that fails."""
    if len(text) > _MAX_TYPED:
        raise InvalidInput(f"{label}: that is too long to be a number.")
    try:
        return parse(text)
    except InvalidInput as error:
        raise InvalidInput(f"{label}: {error.detail}") from None


def market_options(datasets: Iterable[StoredDataset]) -> list[tuple[str, str]]:
    return [(dataset.id, market_name(dataset)) for dataset in datasets]


def market_name(dataset: StoredDataset) -> str:
    years = f", {dataset.dates[0][:4]}–{dataset.dates[-1][:4]}" if dataset.dates else ""
    version = f" (version {dataset.version})" if dataset.version > 1 else ""
    return dataset.name + years + version
