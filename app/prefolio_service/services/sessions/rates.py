"""How old the interest rates are that a session's outlook starts from."""

from datetime import date, timedelta

from prefolio.elicitation import Kind
from prefolio_service.services.sessions.state import State
from prefolio_service.store.base import now

_MAX_AGE = timedelta(days=365)


def is_outdated(day: date) -> bool:
    return now().date() - day > _MAX_AGE


def outdated_rates(state: State) -> date | None:
    """Their date, if they are over a year old. Undated figures are as old as their entry."""
    assumed, given = state.terms.assumptions, state.terms.outlook
    if assumed is None or given is None:
        return None
    setting = (Kind.START, Kind.AMEND, Kind.REBASE)
    entered = max(entry.at for entry in state.log if entry.kind in setting).date()
    known = assumed.rates_as_of
    if not assumed.long_run_expected:
        # Stored by an earlier release, which took the cash rate from the history's end.
        stated = given.cash_rate is not None or assumed.cash in given.expected
        known = given.dated if stated or assumed.cash is None else assumed.as_of
    day = min(entered, known or entered)
    return day if is_outdated(day) else None
