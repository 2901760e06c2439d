"""Uploading or pasting holdings, and matching their symbols to the market's assets."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from fastapi import APIRouter, Depends, File, Query, Request, Response, UploadFile

from prefolio.errors import InvalidInput, TooLarge
from prefolio.importing import (
    MAX_HOLDINGS_BYTES,
    DecimalMark,
    HoldingsOptions,
    listed,
    quoted,
)
from prefolio_service.errors import NotFound
from prefolio_service.http.dependencies import Database
from prefolio_service.reports.common.hedging import asset_name
from prefolio_service.services.holdings import uploads
from prefolio_service.services.holdings.matching import Match, proposals_for, save_holdings
from prefolio_service.services.portfolios.storage import assets_of, portfolios_of
from prefolio_service.services.sessions.state import load_state
from prefolio_service.store.database import Db
from prefolio_service.store.portfolios import HoldingsUpload
from prefolio_service.web.advisor.dataset_corrections import CONTROLS
from prefolio_service.web.forms import Fields, Text, checked_name, without_override
from prefolio_service.web.portfolios.comparing import adding_page
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.visit import Visit, Visiting

router = APIRouter(prefix="/portfolios/uploads")

# A choice is this, or an asset's place in the market, so that no asset's name can be taken for it.
_LEAVE_OUT = "out"
_MARKS: dict[str, DecimalMark] = {"point": "point", "comma": "comma"}

_Option = Annotated[str, Query(max_length=1000)]


def _options(
    column: _Option = "", decimal_mark: _Option = "", encoding: _Option = ""
) -> HoldingsOptions:
    return HoldingsOptions(
        column=column or None, decimal_mark=_MARKS.get(decimal_mark), encoding=encoding or None
    )


Options = Annotated[HoldingsOptions, Depends(_options)]


@router.post("")
def upload(
    request: Request,
    db: Database,
    visit: Visiting,
    file: Annotated[UploadFile | None, File()] = None,
    pasted: Text = "",
) -> Response:
    try:
        started = uploads.start_upload(db, visit.record, visit.by_investor, *_given(file, pasted))
    except (InvalidInput, TooLarge) as error:
        entered = {"pasted": pasted, "upload_error": error.detail}
        return adding_page(request, db, visit, entered, error.status)
    return see_other(f"{visit.portfolios}/uploads/{started.id}")


@router.get("/{upload_id}")
def matching(
    request: Request, db: Database, visit: Visiting, upload_id: str, options: Options
) -> Response:
    found = uploads.find_upload(db, visit.record, visit.by_investor, upload_id)
    return _matching_page(request, db, visit, found, options, {})


@router.post("/{upload_id}")
def save(
    request: Request,
    db: Database,
    visit: Visiting,
    upload_id: str,
    options: Options,
    fields: Fields,
) -> Response:
    record = visit.record
    try:
        found = uploads.find_upload(db, record, visit.by_investor, upload_id)
    except NotFound:
        if any(each.id == upload_id for each in portfolios_of(db, record)):
            return see_other(visit.portfolios)
        raise
    try:
        holdings, assets = uploads.read_upload(found, options), assets_of(db, record)
        shown, unlisted = proposals_for(db, visit.record, visit.by_investor, holdings)
        chosen = _chosen(shown, unlisted, assets, fields)
        name = checked_name("Name", fields.get("name", ""))
        currency = load_state(db, record).terms.currency
        save_holdings(db, record, found, holdings, name, chosen, currency)
    except InvalidInput as error:
        return _matching_page(request, db, visit, found, options, fields, error.detail)
    return see_other(visit.portfolios)


@router.post("/{upload_id}/discard")
def discard(db: Database, visit: Visiting, upload_id: str) -> Response:
    uploads.discard_upload(db, uploads.find_upload(db, visit.record, visit.by_investor, upload_id))
    return see_other(f"{visit.portfolios}/new")


def _given(file: UploadFile | None, pasted: str) -> tuple[str | None, bytes]:
    """A browser sends a nameless, empty file if none was chosen."""
    if file is not None and (file.filename or file.size):
        if pasted.strip():
            raise InvalidInput("Give a file or a pasted table, not both. Clear one and try again.")
        return file.filename or "", file.file.read(MAX_HOLDINGS_BYTES + 1)
    if not pasted.strip():
        raise InvalidInput("Choose a file, or paste a table.")
    return None, pasted.encode(errors="replace")


def _chosen(
    shown: Sequence[Match],
    unlisted: Sequence[Match],
    assets: Sequence[str],
    fields: Mapping[str, str],
) -> list[str | None]:
    """Each position's asset, in the file's order. `rest` settles those that were left open."""
    meanings = {str(place): asset for place, asset in enumerate(assets)} | {_LEAVE_OUT: None}
    rest = fields.get("rest", "")
    choices = {each: rest for each in unlisted if each.basis != "name"}
    for each in shown:
        own = fields.get(f"position-{each.number}", "")
        choices[each] = own or (rest if each.position.share > 0 else "")
    if undecided := [
        quoted(each.position.symbol) for each in choices if choices[each] not in meanings
    ]:
        raise InvalidInput(
            f"Still open: {listed(undecided)}. Choose what each counts as, or leave it out."
        )
    ordered = sorted((*shown, *unlisted), key=lambda each: each.number)
    return [meanings[choices[each]] if each in choices else each.asset for each in ordered]


def _matching_page(
    request: Request,
    db: Db,
    visit: Visit,
    found: HoldingsUpload,
    options: HoldingsOptions,
    fields: Mapping[str, str],
    error: str = "",
) -> Response:
    context: dict[str, object] = {
        "visit": visit,
        "upload": found,
        "options": {name: value for name, value in options if value},
        "controls": CONTROLS,
    }
    try:
        holdings = uploads.read_upload(found, options)
    except (InvalidInput, TooLarge) as unread:
        context |= {"override": None, "choices": (), **unread.members}
        context["error"] = without_override(unread)
        return page(request, "portfolios/unread.html", context, unread.status)
    assets = assets_of(db, visit.record)
    shown, unlisted = proposals_for(db, visit.record, visit.by_investor, holdings)
    proposed = {
        f"position-{each.number}": str(assets.index(each.asset)) if each.asset else _LEAVE_OUT
        for each in shown
        if each.basis
    }
    terms = load_state(db, visit.record).terms
    names = [asset_name(asset, terms) for asset in assets]
    context |= {
        "terms": terms,
        "holdings": holdings,
        "shown": shown,
        "unlisted": [each.position for each in unlisted if each.basis != "name"],
        "choices": [("", "Choose…"), *enumerate(names), (_LEAVE_OUT, "Leave it out")],
        "proposed": proposed,
        "fields": {"name": "Current holdings", **proposed, **fields},
        "error": error,
    }
    return page(request, "portfolios/matching.html", context, 422 if error else 200)
