"""Signing off: which portfolio, whether it needs a rationale, and the report that is stored."""

import hashlib
from collections.abc import Callable

from prefolio.errors import InvalidInput
from prefolio_service.contract.sign_offs import MAX_RATIONALE, NewSignOff
from prefolio_service.errors import NotFound
from prefolio_service.services.advice.concerns import concerns_about
from prefolio_service.services.advice.ranking import Candidate, candidates_of
from prefolio_service.services.markets.datasets import history_of
from prefolio_service.services.markets.funds import funds_of
from prefolio_service.services.seen import UNCHECKED, Seen
from prefolio_service.services.sessions import sign_offs
from prefolio_service.services.sessions.derived import shown_weights
from prefolio_service.services.sessions.records import Copy
from prefolio_service.services.sessions.state import State
from prefolio_service.services.text_fields import checked_text
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import new_id, now
from prefolio_service.store.database import Db, atomic
from prefolio_service.store.sign_offs import SignedReport


@atomic
def sign_off(
    db: Db,
    advisor: Advisor,
    state: State,
    request: NewSignOff,
    render: Callable[[Db, Copy], bytes],
    note: str = "",
    form_id: str = "",
    seen: Seen = UNCHECKED,
) -> sign_offs.SignOff:
    """Of the step that `state` stands at. `render` writes its PDF. `note` is private.

    With a `form_id`, the same form sent twice signs once.
    """
    # Once before the report is written, and again as it is stored.
    seen.check()
    if state.result is None:
        raise InvalidInput("This step has no result to sign off. Calculate it again first.")
    chosen, note = _chosen(db, state, request.portfolio), sign_offs.checked_note(note)
    rationale = checked_text("rationale", request.rationale or "", MAX_RATIONALE)
    concerns = concerns_about(state, history_of(db, state.dataset), chosen)
    if concerns and not any(map(str.isalnum, rationale)):
        raise InvalidInput(
            f"A rationale is required, because {' and '.join(concerns)}. Say why this is right for "
            "the client all the same."
        )
    held, funds = {a: w for a, w in chosen.weights.items() if w}, funds_of(db, state.record)
    report = SignedReport(
        portfolio_name=None if chosen.id is None else chosen.name,
        weights=held,
        funds={asset: funds[asset].name for asset in held if asset in funds},
        rationale=rationale,
    )
    sent = (
        f"{form_id or new_id()} {state.record.id} {state.step} {request.model_dump_json()} {note}"
    )
    sign_off_id = hashlib.sha256(sent.encode()).hexdigest()[:16]
    signed = sign_offs.SignOff(
        sign_off_id, state.step, now(), advisor.known_as, advisor.email, report
    )
    pdf = render(db, Copy(state, request.prepared_for, signed, None))
    sign_offs.store_sign_off(db, advisor, state, signed, pdf, note, seen)
    return signed


def _chosen(db: Db, state: State, portfolio_id: str | None) -> Candidate:
    for each in candidates_of(db, state, shown_weights(state)):
        if each.id == portfolio_id:
            return each
    raise NotFound("This session has no such portfolio or model. It may have been removed.")
