"""Changing a session's amount, plan, limits or outlook, as a step in its log."""

from dataclasses import replace

from prefolio.elicitation import Event, Kind, on_other_data
from prefolio.markets import Outlook
from prefolio_service.contract.session import Amendment
from prefolio_service.services.markets.outlooks import scenarios_for, with_fees
from prefolio_service.services.seen import SeenTerms
from prefolio_service.services.sessions.carrying import offering_to_drop_capacity, without_capacity
from prefolio_service.services.sessions.log import append
from prefolio_service.services.sessions.rates import with_date
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.settings import Settings
from prefolio_service.store.database import Db, atomic
from prefolio_service.store.sessions import StoredSession


@atomic
def amend(
    db: Db,
    settings: Settings,
    record: StoredSession,
    amendment: Amendment,
    seen: SeenTerms | None = None,
) -> State:
    """The answers stay. An amendment that changes nothing takes no step."""
    before, changes, scenarios = load_state(db, record), amendment.changes(), None
    # The stored scenarios stay in force otherwise, whatever this release would build.
    if "outlook" in changes and _differs(db, before, amendment.outlook):
        outlook = with_date(amendment.outlook, before)
        scenarios = scenarios_for(db, record.advisor_id, before.dataset, before.terms, outlook)

    def decide(state: State) -> Event | None:
        terms = replace(state, scenarios=scenarios or state.scenarios).amended(changes)
        if scenarios is not None:
            terms = on_other_data(terms, scenarios)
        if not amendment.keep_capacity:
            terms = without_capacity(terms)
        if seen is not None:
            seen.check_change(state.terms, terms)
        return None if terms == state.terms else Event(Kind.AMEND, terms=terms)

    with offering_to_drop_capacity(before.terms):
        return append(db, settings, record, decide, scenarios)


def _differs(db: Db, state: State, outlook: Outlook | None) -> bool:
    """Either as it is asked for, or because a fee has changed since."""
    assumed = state.terms.assumptions
    if outlook != state.terms.outlook or outlook is None or assumed is None:
        return outlook != state.terms.outlook
    now = with_fees(db, state.record.advisor_id, state.dataset, outlook)
    same_funds = now.fees.items() <= assumed.fees.items()
    return not same_funds or (now.advisor_fee or 0) != assumed.advisor_fee
