"""Signing off a session, and the reports that were signed."""

from fastapi import APIRouter, Response

from prefolio_service.api.auth import KeyHolder
from prefolio_service.api.bodies import JsonRoute
from prefolio_service.api.idempotency import Once
from prefolio_service.api.paging import Limit, Offset
from prefolio_service.api.portfolios import PDF_ROUTE
from prefolio_service.api.session_replies import Owned
from prefolio_service.contract.paging import Page
from prefolio_service.contract.sign_offs import Fact, NewSignOff, SignOff, SignOffPreview
from prefolio_service.errors import NotFound
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.reports import exports
from prefolio_service.reports.advisor.facts import signing_facts
from prefolio_service.services.advice import signing
from prefolio_service.services.idempotency import once
from prefolio_service.services.seen import Seen, stamp_of
from prefolio_service.services.sessions import sign_offs
from prefolio_service.services.sessions.state import load_state
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import StoredSession

router = APIRouter(
    prefix="/sessions/{session_id}/sign-offs", tags=["Sessions"], route_class=JsonRoute
)


@router.post("", status_code=201)
def create_sign_off(
    db: Database,
    settings: Config,
    advisor: KeyHolder,
    record: Owned,
    key: Once,
    body: NewSignOff | None = None,
) -> SignOff:
    """Sign off the latest step, and store its report. The client can then download it."""
    state, new = load_state(db, record), body or NewSignOff()
    render = exports.report_for_signing(settings, new.spell_out)
    seen = Seen(new.seen or "", lambda: signing_facts(db, advisor, load_state(db, record)))
    made = once(
        db, key, lambda: signing.sign_off(db, advisor, state, new, render, seen=seen).id, str
    )
    return _document(db, record, made)


@router.get("/preview")
def preview_sign_off(db: Database, advisor: KeyHolder, record: Owned) -> SignOffPreview:
    """Get this before you show the advisor what they will sign, and send its `seen` to sign."""
    facts = signing_facts(db, advisor, load_state(db, record))
    listed = [Fact(heading=each.heading, text=each.words) for each in facts]
    return SignOffPreview(facts=listed, seen=stamp_of(facts))


@router.get("")
def list_sign_offs(
    db: Database, record: Owned, limit: Limit = 50, offset: Offset = 0
) -> Page[SignOff]:
    """The latest first."""
    items = _documents(db, record)
    return Page(items=items[offset : offset + limit], total=len(items), limit=limit, offset=offset)


@router.put("/{sign_off}/acknowledgement")
def acknowledge_sign_off(db: Database, record: Owned, sign_off: str) -> SignOff:
    """Record that the client said they had read the signed report. The first date stands."""
    sign_offs.acknowledge(db, record, sign_off)
    return _document(db, record, sign_off)


@router.get("/{sign_off}/report.pdf", **PDF_ROUTE | {"tags": []})
def get_signed_report(db: Database, record: Owned, sign_off: str) -> Response:
    """The report as it was signed, byte for byte."""
    found = sign_offs.find_sign_off(db, record, sign_off)
    export = exports.signed_report_pdf(db, found, record.label)
    return Response(export.content, headers=export.headers)


def _document(db: Db, record: StoredSession, sign_off_id: str) -> SignOff:
    for each in _documents(db, record):
        if each.id == sign_off_id:
            return each
    raise NotFound("This session has just been deleted.")


def _documents(db: Db, record: StoredSession) -> list[SignOff]:
    stored = ("portfolio_name", "weights", "rationale", "sha256", "acknowledged_at")
    return [
        SignOff(
            id=signed.id,
            step=signed.step,
            current=place == 0 and signed.step == record.step,
            signed_by=signed.email,
            signed_by_name=signed.by,
            created_at=signed.at,
            **{name: getattr(signed.report, name, None) for name in stored},
        )
        for place, signed in enumerate(sign_offs.sign_offs_of(db, record))
    ]
