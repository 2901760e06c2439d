"""Changing a session's limits, plan or outlook after it has begun, as a step in its log."""

from prefolio.elicitation import Event, Kind, on_other_data
from prefolio.markets import Outlook
from prefolio_service.contract.session import AMENDABLE, Amendment
from prefolio_service.services.markets.funds import fees_for
from prefolio_service.services.markets.outlooks import scenarios_for
from prefolio_service.services.sessions.carrying import offering_to_drop_capacity, without_capacity
from prefolio_service.services.sessions.log import append
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.settings import Settings
from prefolio_service.store.database import Db, atomic
from prefolio_service.store.sessions import StoredSession


@atomic
def amend(db: Db, settings: Settings, record: StoredSession, amendment: Amendment) -> State:
    """The answers stay. An amendment that changes nothing takes no step."""
    before, given = load_state(db, record), amendment.model_fields_set
    changes = {name: getattr(amendment, name) for name in (given & AMENDABLE) - {"outlook"}}
    scenarios = None
    # The stored scenarios stay in force otherwise, whatever this release would build.
    if "outlook" in given and _differs(db, before, amendment.outlook):
        changes["outlook"] = amendment.outlook
        scenarios = scenarios_for(
            db, record.advisor_id, before.dataset, before.terms.horizon_months, amendment.outlook
        )

    def decide(state: State) -> Event | None:
        terms = state.terms.model_copy(update=changes)
        if scenarios is not None:
            terms = on_other_data(terms, scenarios)
        if not amendment.keep_capacity:
            terms = without_capacity(terms)
        return None if terms == state.terms else Event(Kind.AMEND, terms=terms)

    with offering_to_drop_capacity(before.terms):
        return append(db, settings, record, decide, scenarios)


def _differs(db: Db, state: State, outlook: Outlook | None) -> bool:
    """Either as it is asked for, or because a fund's fee has changed since."""
    assumed = state.terms.assumptions
    if outlook != state.terms.outlook or outlook is None or assumed is None:
        return outlook != state.terms.outlook
    fees = fees_for(db, state.record.advisor_id, state.dataset) | outlook.fees
    return not fees.items() <= assumed.fees.items()
