"""The market and the terms of an interview, from the arguments of a Python call."""

from dataclasses import replace
from typing import TypedDict

from prefolio.elicitation.questionnaire import ErrorModel, Scheme
from prefolio.elicitation.terms import Preset, RequestedTerms
from prefolio.errors import InvalidInput
from prefolio.markets.assumptions import Outlook, OutlookLike, outlook_of
from prefolio.markets.bundled import as_history
from prefolio.markets.history import History
from prefolio.markets.plans import Plan
from prefolio.markets.scenarios import Scenarios, build_scenarios
from prefolio.preferences.shapes import Shape
from prefolio.problems.keywords import Fields, Vector
from prefolio.problems.limits import Limits

Market = str | History | Scenarios


class SimulationKeywords(TypedDict, total=False):
    """The terms under which an investor's loss can be judged."""

    preset: Preset | None
    scheme: Scheme
    error_model: ErrorModel
    outlook: OutlookLike
    horizon_months: int
    questions: int
    seed: int | None
    shape: Shape
    amount: float
    domain: Vector | None
    tolerance: float
    lipschitz: float | None


class PlanKeywords(TypedDict, total=False):
    amount: float
    plan: Plan | Fields | None
    needed_on_the_day: bool | None


class TermsKeywords(SimulationKeywords, PlanKeywords, total=False):
    currency: str
    limits: Limits | Fields | None


def setting_of(market: Market, keywords: Fields) -> tuple[Scenarios, RequestedTerms]:
    """The two agree on the horizon and the outlook, and the preset is written in."""
    fields = dict(keywords)
    if "outlook" in fields:
        fields["outlook"] = outlook_of(fields["outlook"])
    request = RequestedTerms(**fields)
    if not isinstance(market, Scenarios):
        history = as_history(market)
        request = request.with_preset(dated=history.dates is not None)
        return build_scenarios(history, request.horizon_months, request.outlook), request
    if market.horizon_months is None:
        market = replace(market, horizon_months=request.horizon_months)
    if "horizon_months" in fields and request.horizon_months != market.horizon_months:
        raise InvalidInput(
            f"horizon_months: these Scenarios were built for {market.horizon_months} months, not "
            f"{request.horizon_months}. Leave it out, or give it to `build_scenarios`."
        )
    outlook = market.outlook or (Outlook() if market.assumptions else None)
    if keywords.get("outlook") is not None and not _agrees(request.outlook, outlook):
        built = "without an outlook" if outlook is None else "with another outlook"
        raise InvalidInput(
            f"outlook: these Scenarios were built {built}, which cannot be changed now. Give the "
            "outlook to `build_scenarios`, or give the History in their place."
        )
    fields |= {"horizon_months": market.horizon_months, "outlook": outlook}
    return market, RequestedTerms(**fields).with_preset(dated=False)


def _agrees(asked: Outlook | None, built: Outlook | None) -> bool:
    """Figures that are left out contradict nothing."""
    if asked is None or built is None:
        return asked is built
    return all(getattr(asked, name) == getattr(built, name) for name in asked.model_fields_set)
