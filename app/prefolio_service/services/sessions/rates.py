"""How old the interest rates are that a session's outlook starts from."""

from datetime import date, timedelta

from prefolio.markets import Outlook
from prefolio_service.services.sessions.state import State
from prefolio_service.store.base import now

_MAX_AGE = timedelta(days=365)


def is_outdated(day: date) -> bool:
    return now().date() - day > _MAX_AGE


def outdated_rates(state: State) -> date | None:
    """Their date, if they are over a year old."""
    day = _rates_date(state)
    return day if day and is_outdated(day) else None


def with_date(outlook: Outlook | None, earlier: State | None = None) -> Outlook | None:
    """The outlook to build from, so that its assumptions say how old its rates are.

    Undated rates are today's, unless the `earlier` state already had them.
    """
    if outlook is None or _stated(outlook) == _stated(Outlook()):
        return outlook
    today, before = now().date(), earlier and earlier.terms.outlook
    day = outlook.dated
    if earlier and before and not (day or before.dated) and _stated(before) == _stated(outlook):
        day = _rates_date(earlier)
    return outlook.model_copy(update={"dated": min(day or today, today)})


def _stated(outlook: Outlook) -> tuple[object, ...]:
    return outlook.cash_rate, outlook.yields, outlook.expected


def _rates_date(state: State) -> date | None:
    assumed, given = state.terms.assumptions, state.terms.outlook
    if assumed is None or given is None:
        return None
    begun = state.log[0].at.date()
    if assumed.long_run_expected:
        return assumed.rates_as_of or begun
    # Stored by an earlier release, which took the cash rate from the history's end.
    stated = given.cash_rate is not None or assumed.cash in given.expected
    return (given.dated or begun) if stated or assumed.cash is None else assumed.as_of
