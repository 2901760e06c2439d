"""How a session begins: alone, by invitation, as a review of an earlier one, or as a re-solve."""

from dataclasses import replace
from datetime import timedelta

from sqlalchemy import select

from prefolio.elicitation import Event, Kind, on_other_data, terms_for
from prefolio.errors import InvalidInput
from prefolio.markets import BROWSER_MARKET, DEFAULT_MARKET
from prefolio_service.contract.session import AMENDABLE, NewSession
from prefolio_service.errors import Forbidden
from prefolio_service.origins import if_trusted
from prefolio_service.services.accounts.advisors import hold_advisor
from prefolio_service.services.accounts.throttle import count_attempt
from prefolio_service.services.accounts.tokens import new_token
from prefolio_service.services.clients.records import (
    client_with_key,
    ensure_client,
    external_key,
    hold_client_of,
    identify_client,
    name_key,
)
from prefolio_service.services.markets.datasets import find_dataset
from prefolio_service.services.markets.outlooks import scenarios_for
from prefolio_service.services.portfolios.trading_costs import carry_trading_cost
from prefolio_service.services.sessions.access import owned_session
from prefolio_service.services.sessions.carrying import (
    Carry,
    offering_to_drop_capacity,
    without_capacity,
)
from prefolio_service.services.sessions.log import save_step, take_step
from prefolio_service.services.sessions.rates import with_date
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.settings import Settings
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import new_id
from prefolio_service.store.database import Db, atomic
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.sessions import StoredSession

_NOTHING_CARRIED = "This client has earlier sessions, and nothing was carried over from them."


def start_alone(db: Db, settings: Settings, request: NewSession, address: str) -> State:
    if settings.invitation_only:
        raise Forbidden("This service is by invitation. Ask your advisor for a link.")
    count_attempt(
        db,
        f"start from {address}",
        most=settings.sessions_per_hour,
        window=timedelta(hours=1),
        what="new sessions from your network",
    )
    return start_session(db, settings, None, request)


@atomic
def start_session(
    db: Db, settings: Settings, advisor: Advisor | None, request: NewSession
) -> State:
    if advisor is not None and request.previous is not None:
        earlier = load_state(db, owned_session(db, advisor, request.previous))
        return _start_review(db, settings, advisor, earlier, request)
    usual = BROWSER_MARKET if request.preset == "recommended" else DEFAULT_MARKET
    dataset = find_dataset(db, advisor, request.dataset or usual)
    request = request.with_preset(dated=bool(dataset.dates))
    record = _record(advisor, dataset, request.label)
    record.return_url = _return_url(settings, request)
    if request.external_id is not None:
        record.client = external_key(request.external_id)
    if advisor and client_with_key(db, advisor.id, record.client):
        record.carried = [_NOTHING_CARRIED]
    scenarios = scenarios_for(db, record.advisor_id, dataset, request, with_date(request.outlook))
    terms = terms_for(request, scenarios)
    blank = State(record=record, dataset=dataset, scenarios=scenarios, terms=terms)
    return _begin(db, settings, blank, Kind.START, external_id=request.external_id)


def _start_review(
    db: Db, settings: Settings, advisor: Advisor, earlier: State, request: NewSession
) -> State:
    """New questions on the earlier terms. The client's own cap holds until they state another."""
    dataset = find_dataset(db, advisor, request.dataset or earlier.dataset.id)
    carry = Carry(db, earlier, dataset, request)
    filled = carry.filled()
    scenarios = scenarios_for(db, advisor.id, dataset, filled, with_date(filled.outlook, earlier))
    if "domain" not in request.model_fields_set:
        filled.domain = carry.domain(scenarios)
    terms = terms_for(filled, scenarios)
    if request.keep_capacity:
        terms.capacity_for_loss = earlier.terms.capacity_for_loss
    record = _record(advisor, dataset, filled.label)
    record.previous_id = earlier.record.id
    given = "return_url" in request.model_fields_set
    record.return_url = _return_url(settings, request) if given else earlier.record.return_url
    blank = State(record=record, dataset=dataset, scenarios=scenarios, terms=terms)
    return _begin(db, settings, blank, Kind.START, carry, request.external_id)


@atomic
def resolve_on(
    db: Db, settings: Settings, advisor: Advisor, origin: State, request: NewSession
) -> State:
    """A new session with `origin`'s answers on other data. The old record stays as it is.

    Of `request`, only the market, what can be amended and how to carry them over are read.
    """
    dataset = find_dataset(db, advisor, request.dataset or origin.dataset.id)
    carry = Carry(db, origin, dataset, request)
    filled = carry.filled()
    scenarios = scenarios_for(
        db, advisor.id, dataset, origin.terms, with_date(filled.outlook, origin)
    )
    changes = {name: getattr(filled, name) for name in AMENDABLE}
    terms = replace(origin, scenarios=scenarios).amended(changes)
    record = _record(advisor, dataset, origin.record.label)
    record.origin_id = origin.record.id
    record.return_url = origin.record.return_url
    copied = replace(
        origin,
        record=record,
        dataset=dataset,
        scenarios=scenarios,
        terms=on_other_data(terms if request.keep_capacity else without_capacity(terms), scenarios),
        result=None,
    )
    return _begin(db, settings, copied, Kind.REBASE, carry)


def _record(advisor: Advisor | None, dataset: StoredDataset, label: str | None) -> StoredSession:
    session_id, label = new_id(), label and label.strip()
    return StoredSession(
        id=session_id,
        token=new_token(),
        advisor_id=advisor and advisor.id,
        invited=advisor is not None,
        dataset_id=dataset.id,
        label=label,
        folded_label=label and label.casefold(),
        client=name_key(label) if label else session_id,
    )


def _return_url(settings: Settings, request: NewSession) -> str | None:
    address = if_trusted(request.return_url, settings.trusted_origins)
    if address is None and request.return_url is not None:
        raise InvalidInput(
            "return_url: must be a whole address at an origin that this server trusts. Its "
            "operator lists those in PREFOLIO_TRUSTED_ORIGINS."
        )
    return address


def _begin(
    db: Db,
    settings: Settings,
    state: State,
    kind: Kind,
    carry: Carry | None = None,
    external_id: str | None = None,
) -> State:
    db.commit()
    with offering_to_drop_capacity(state.terms):
        state = take_step(state, Event(kind), settings)
    record = state.record
    if carry is None:
        hold_advisor(db, record.advisor_id)
    else:
        _join(db, record, carry.earlier.record, external_id)
    if record.advisor_id is not None:
        ensure_client(db, record.advisor_id, record.client, record.label, external_id)
    db.add(record)
    db.flush()
    if carry is not None:
        portfolios, notes = carry.portfolios(record.id, state.terms)
        record.carried = carry.notes(state.terms) + notes
        db.add_all(portfolios)
        carry_trading_cost(db, carry.earlier.record, record)
    save_step(db, state, None, new_scenarios=True)
    return state


def _join(db: Db, record: StoredSession, earlier: StoredSession, external_id: str | None) -> None:
    """The client as they are now, since they may have been renamed during the solve."""
    client = hold_client_of(db, earlier)
    if external_id is not None:
        identify_client(db, client, external_id)
    record.client = client.key
    if record.label == earlier.label:
        names = select(StoredSession.label, StoredSession.folded_label).filter_by(id=earlier.id)
        record.label, record.folded_label = db.execute(names).one()
