"""A session's limits, plan and outlook, each in a line."""

from prefolio.elicitation import Terms
from prefolio.problems import Shares
from prefolio_service.reports.common.formats import day, money
from prefolio_service.reports.common.hedging import is_hedged, named
from prefolio_service.reports.result.plan import plan_in_words
from prefolio_service.services.markets.outlooks import has_figures


def terms_in_words(terms: Terms) -> dict[str, str]:
    """By heading."""
    return {
        "Limits": _limits(terms),
        "Capacity for loss": _capacity(terms),
        "Plan": _plan(terms),
        "Outlook": _outlook(terms),
    }


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _limits(terms: Terms) -> str:
    if terms.limits is None:
        return "None"
    limited: list[tuple[str, Shares]] = [*named(terms.limits.assets, terms).items()]
    limited += [(group.name, group) for group in terms.limits.groups]
    words = [
        f"{name} {side} {_percent(share)}"
        for name, shares in limited
        for side, share in (("at least", shares.min), ("at most", shares.max))
        if share is not None
    ]
    return ", ".join(words) or "None"


def _capacity(terms: Terms) -> str:
    caps = (
        (terms.limits.capacity_for_loss if terms.limits else None, "set by the advisor"),
        (terms.capacity_for_loss, "stated by the client"),
        (terms.cap_for_the_day, "since the money must be there on the day"),
    )
    of = f" of {money(terms.balance, terms.currency)}" * (terms.balance != terms.amount)
    words = [
        f"{money(cap * terms.balance, terms.currency)} ({_percent(cap)}{of}), {source}"
        for cap, source in caps
        if cap is not None
    ]
    return "; ".join(words) or (
        "Any loss, says the client" if terms.capacity_asked else "Not given"
    )


def _plan(terms: Terms) -> str:
    words = plan_in_words(terms, target=True).removeprefix("for ") or "None"
    return words + ". The date could move, says the client" * (terms.needed_on_the_day is False)


def _outlook(terms: Terms) -> str:
    if terms.outlook is None or terms.assumptions is None:
        return "None: the market’s history as it was"
    assumed, dated = terms.assumptions, terms.outlook.dated
    words = f"The firm’s figures of {day(dated)}" if dated else "Stated figures"
    if not has_figures(terms.outlook):
        words = f"Estimated from history up to {day(assumed.as_of)}"
        words += f", and rates of {day(assumed.rates_as_of)}" if assumed.rates_as_of else ""
    return words + f", hedged to {terms.currency}" * is_hedged(terms)
