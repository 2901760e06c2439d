"""The form that starts a session, as an investor or an advisor fills it in."""

from collections.abc import Callable, Iterable
from typing import Any, Self

from pydantic import BaseModel, ConfigDict

from prefolio.elicitation import MAX_AMOUNT, MIN_AMOUNT, PRESETS
from prefolio.errors import InvalidInput
from prefolio.importing import parse_amount
from prefolio.markets import BROWSER_MARKET, DEFAULT_MARKET, MAX_YEARS, Plan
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

# Pages fold every other field away.
_IN_VIEW = {"amount", "currency", "years", "flow", "monthly", "target"}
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
        """Whether any of the settings that pages fold away differs from a fresh form's."""
        folded = SessionForm.model_fields.keys() - _IN_VIEW
        return self.model_dump(include=folded) != SessionForm.fresh().model_dump(include=folded)

    def request(self, **more: Any) -> NewSession:
        amount = typed("Amount", parse_amount, self.amount)
        if not MIN_AMOUNT <= amount <= MAX_AMOUNT:
            raise InvalidInput(f"The amount must be from {MIN_AMOUNT:,} to {MAX_AMOUNT:,.0f}.")
        settings = SessionForm.model_fields.keys() & NewSession.model_fields
        fields = self.model_dump(include=settings) | {"amount": amount, "plan": self.plan()}
        if self.scenarios == "outlook":
            fields["outlook"] = {}
        if self.years and fields["plan"] is None:
            fields["horizon_months"] = max(1, round(12 * self._years()))
        fields |= more
        if fields.get("outlook") is not None and _METHOD.items() <= fields.items():
            fields["preset"] = "recommended"
        return checked(NewSession, fields, strict=False)

    def plan(self) -> Plan | None:
        """None if no years are given, or less than one."""
        years = self._years() if self.years else 0
        monthly = typed("Each month", parse_amount, self.monthly) if self.monthly else 0
        target = typed("Target", parse_amount, self.target) if self.target else None
        if years < 1:
            if monthly or target:
                raise InvalidInput("A monthly sum or a target needs a plan of 1 year or more.")
            return None
        if years % 1:
            raise InvalidInput("Years: give whole years, or less than 1 for a few months.")
        if target is not None and not 0 < target <= MAX_AMOUNT:
            raise InvalidInput(f"The target must be from 1 to {MAX_AMOUNT:,.0f}, or left empty.")
        if abs(monthly) > MAX_AMOUNT:
            raise InvalidInput(f"The monthly sum must be at most {MAX_AMOUNT:,.0f}.")
        monthly = -abs(monthly) if self.flow == "take" else monthly
        return Plan(years=int(years), monthly=monthly, target=target)

    def _years(self) -> float:
        years = typed("Years", parse_amount, self.years)
        if not 0 < years <= MAX_YEARS:
            raise InvalidInput(f"Years: give up to {MAX_YEARS}, or 0.5 for six months.")
        return float(years)


def plan_fields(plan: Plan | None) -> dict[str, str]:
    """A stored plan, as the form shows it."""
    if plan is None:
        return {"years": "", "flow": "add", "monthly": "", "target": ""}
    return {
        "years": str(plan.years),
        "flow": "take" if plan.monthly < 0 else "add",
        "monthly": f"{abs(plan.monthly):,.2f}".removesuffix(".00") if plan.monthly else "",
        "target": f"{plan.target:,.2f}".removesuffix(".00") if plan.target else "",
    }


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
