"""One session's page for its advisor, with their notes and sign-offs."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from prefolio.elicitation import Kind
from prefolio.errors import InvalidInput
from prefolio_service.contract.sign_offs import MAX_RATIONALE, NewSignOff
from prefolio_service.errors import NotFound, Stale
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.http.links import investor_url
from prefolio_service.reports.advisor.decisions import briefing_on
from prefolio_service.reports.advisor.facts import filing_facts, signing_facts
from prefolio_service.reports.comparison.portfolios import mix_in_words
from prefolio_service.reports.exports import Unprintable, name_warning, report_for_signing
from prefolio_service.reports.result.attitude import attitude_in_words
from prefolio_service.services.advice import signing
from prefolio_service.services.advice.concerns import concerns_about
from prefolio_service.services.clients.records import file_under
from prefolio_service.services.markets.datasets import history_of
from prefolio_service.services.operations.solve_lock import solve_lock
from prefolio_service.services.seen import Seen, stamp_of
from prefolio_service.services.sessions import actions
from prefolio_service.services.sessions.access import set_link
from prefolio_service.services.sessions.derived import consistency_of, has_mix
from prefolio_service.services.sessions.log import append
from prefolio_service.services.sessions.sign_offs import (
    add_note,
    authors_of,
    notes_on,
    sign_offs_of,
)
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.services.text_fields import checked_text
from prefolio_service.settings import Settings
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import new_id
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import StoredSession
from prefolio_service.web.advisor.filing import filing_view
from prefolio_service.web.advisor.owned import PREFIX, Owned, session_path
from prefolio_service.web.auth import SignedIn
from prefolio_service.web.forms import LAST_STEP, StepQuery, Text, checked_name
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.session_view import technical_view

router = APIRouter(prefix=PREFIX)

_Step = Annotated[int, Form(ge=0, le=LAST_STEP)]


@router.get("")
def session_page(
    request: Request,
    db: Database,
    settings: Config,
    advisor: SignedIn,
    record: Owned,
    step: StepQuery = None,
) -> Response:
    return _session_page(request, db, settings, advisor, record, step)


@router.post("/notes")
def post_note(
    request: Request,
    db: Database,
    settings: Config,
    advisor: SignedIn,
    record: Owned,
    step: _Step,
    text: Text = "",
    sign_off: Text = "",
) -> Response:
    if sign_off:
        # Release 0.1.0's page signs off through this form.
        return RedirectResponse(f"{session_path(record)}/sign-offs", status_code=307)
    try:
        add_note(db, advisor, load_state(db, record, step), text)
    except InvalidInput as error:
        entered = {"text": text, "note_error": error.detail}
        return _session_page(request, db, settings, advisor, record, None, entered, error.status)
    return see_other(f"{session_path(record)}#notes")


@router.post("/sign-offs")
def sign(
    request: Request,
    db: Database,
    settings: Config,
    advisor: SignedIn,
    record: Owned,
    step: _Step,
    portfolio: Annotated[str, Form(pattern="^[0-9a-f]{0,16}$")] = "",
    rationale: Text = "",
    prepared_for: Text = "",
    text: Text = "",
    form_id: Text = "",
    spell_out: Text = "",
    seen: Text = "",
) -> Response:
    """`step` is the one that the advisor was looking at, and `text` a private note."""
    state = load_state(db, record)
    shown = Seen(seen, lambda: signing_facts(db, advisor, load_state(db, record)))
    try:
        if step != state.step:
            shown.check()
            raise Stale(
                "The session has changed since you opened this page, so nothing was signed. Read "
                "it as it stands now, then sign off again."
            )
        new = NewSignOff(
            portfolio=portfolio or None,
            rationale=checked_text("Rationale", rationale, MAX_RATIONALE),
            prepared_for=checked_name("Prepared for", prepared_for)
            if prepared_for.strip()
            else None,
        )
        render = report_for_signing(settings, bool(spell_out))
        signing.sign_off(db, advisor, state, new, render, text, form_id, shown)
    except (InvalidInput, NotFound, Stale) as error:
        entered = {"portfolio": portfolio, "rationale": rationale, "prepared_for": prepared_for}
        entered |= {"text": text, "signing_error": error.detail, "seen": shown.stamp()}
        if isinstance(error, Unprintable):
            entered |= {
                "signing_error": "Nothing was signed, since the report cannot print all of it.",
                "unprintable": error.detail,
            }
        return _session_page(request, db, settings, advisor, record, None, entered, error.status)
    return see_other(f"{session_path(record)}#sign-off")


@router.post("/link")
def change_link(
    request: Request,
    db: Database,
    settings: Config,
    advisor: SignedIn,
    record: Owned,
    active: Text = "",
    seen: Text = "",
) -> Response:
    try:
        set_link(db, record, bool(active), Seen(seen, lambda: filing_facts(db, record)))
    except Stale as error:
        entered = {"filing_error": error.detail}
        return _session_page(request, db, settings, advisor, record, None, entered, error.status)
    return see_other(f"{session_path(record)}#link-card")


@router.post("/label")
def change_label(
    request: Request,
    db: Database,
    settings: Config,
    advisor: SignedIn,
    record: Owned,
    label: Text = "",
    seen: Text = "",
) -> Response:
    shown = Seen(seen, lambda: filing_facts(db, record))
    try:
        file_under(db, advisor, record, checked_name("Client", label), shown)
    except (InvalidInput, Stale) as error:
        entered = {"label": label, "filing_error": error.detail, "label_seen": shown.stamp()}
        return _session_page(request, db, settings, advisor, record, None, entered, error.status)
    return see_other(session_path(record))


@router.post("/recompute")
def recompute(db: Database, settings: Config, record: Owned) -> Response:
    append(db, settings, record, actions.recompute)
    return see_other(session_path(record))


def _session_page(
    request: Request,
    db: Db,
    settings: Settings,
    advisor: Advisor,
    record: StoredSession,
    step: int | None,
    entered: Mapping[str, str] | None = None,
    status: int = 200,
) -> Response:
    """Decisions are about the `latest` step. Only the technical part replays another."""
    latest = load_state(db, record)
    notes = notes_on(db, record)
    typed = {
        **dict.fromkeys(("prepared_for", "label"), record.label or ""),
        **dict.fromkeys(("link_seen", "label_seen"), stamp_of(filing_facts(db, record))),
        "seen": stamp_of(signing_facts(db, advisor, latest)),
        **(entered or {}),
    }
    context = {
        **technical_view(db, latest, step, session_path(record)),
        **filing_view(db, advisor, latest),
        "here": session_path(record),
        "record": record,
        "latest": latest,
        "link": investor_url(request, record.token),
        "replaying": step is not None,
        "notes": [each for each in notes if each.text],
        "authors": authors_of(db, notes),
        "entered": typed,
        "unprintable": typed.get("unprintable") or name_warning(settings, typed["prepared_for"]),
        **_decisions(db, latest),
    }
    return page(request, "advisor/session.html", context, status)


def _decisions(db: Db, state: State) -> dict[str, object]:
    sign_offs = sign_offs_of(db, state.record)
    briefing = briefing_on(db, state, sign_offs[0] if sign_offs else None)
    with solve_lock():
        attitude = attitude_in_words(state) if has_mix(state) else None
    return {
        "mix": briefing.mix,
        "attitude": attitude,
        "comparison": briefing.comparison,
        "points": briefing.points,
        "consistency": consistency_of(state),
        "changed": sum(map(state.count, (Kind.CHANGE, Kind.BACK))),
        "withdrawn": state.count(Kind.WITHDRAW),
        "sign_offs": sign_offs,
        "concerns": concerns_about(state, history_of(db, state.dataset)),
        "mix_in_words": mix_in_words,
        "form_id": new_id(),
        "longest_rationale": MAX_RATIONALE,
    }
