"""Signing off a session, and the reports that were signed."""

from fastapi import APIRouter, Response

from prefolio_service.api.auth import KeyHolder
from prefolio_service.api.bodies import JsonRoute
from prefolio_service.api.paging import Limit, Offset
from prefolio_service.api.portfolios import PDF_ROUTE
from prefolio_service.api.sessions import Owned
from prefolio_service.contract.paging import Page
from prefolio_service.contract.sign_offs import NewSignOff, SignOff
from prefolio_service.http.dependencies import Database
from prefolio_service.reports import exports
from prefolio_service.services.advice import signing
from prefolio_service.services.sessions import sign_offs
from prefolio_service.services.sessions.state import load_state

router = APIRouter(
    prefix="/sessions/{session_id}/sign-offs", tags=["Sessions"], route_class=JsonRoute
)


@router.post("", status_code=201)
def create_sign_off(
    db: Database, advisor: KeyHolder, record: Owned, body: NewSignOff | None = None
) -> SignOff:
    """Sign off the latest step, and store its report. The client can then download it."""
    state = load_state(db, record)
    signed = signing.sign_off(db, advisor, state, body or NewSignOff(), exports.report_for_signing)
    return _document(signed, current=True)


@router.get("")
def list_sign_offs(
    db: Database, record: Owned, limit: Limit = 50, offset: Offset = 0
) -> Page[SignOff]:
    """The latest first."""
    items = [
        _document(each, current=place == 0 and each.step == record.step)
        for place, each in enumerate(sign_offs.sign_offs_of(db, record))
    ]
    return Page(items=items[offset : offset + limit], total=len(items), limit=limit, offset=offset)


@router.get("/{sign_off}/report.pdf", **PDF_ROUTE | {"tags": []})
def get_signed_report(db: Database, record: Owned, sign_off: str) -> Response:
    """The report as it was signed, byte for byte."""
    found = sign_offs.find_sign_off(db, record, sign_off)
    export = exports.signed_report_pdf(db, found, record.label)
    return Response(export.content, headers=export.headers)


def _document(signed: sign_offs.SignOff, current: bool) -> SignOff:
    stored = ("portfolio_name", "weights", "rationale", "sha256", "acknowledged_at")
    return SignOff(
        id=signed.id,
        step=signed.step,
        current=current,
        signed_by=signed.by,
        created_at=signed.at,
        **{name: getattr(signed.report, name, None) for name in stored},
    )
