"""Uploading files, previewing how they are read, and saving them as a data set."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, File, Request, Response, UploadFile

from prefolio.errors import InvalidInput, TooLarge
from prefolio.importing import Options
from prefolio_service.http.dependencies import Database
from prefolio_service.http.uploads import uploaded_files
from prefolio_service.services.markets import imports
from prefolio_service.services.markets.datasets import find_dataset
from prefolio_service.services.markets.imports import Preview
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import Upload
from prefolio_service.web.advisor.dataset_corrections import CONTROLS, HORIZONS, Corrections, Posted
from prefolio_service.web.advisor.datasets import describe, list_page
from prefolio_service.web.auth import SignedIn
from prefolio_service.web.forms import Text, checked_name, without_override
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.session_form import CHOICES

router = APIRouter(prefix="/datasets/uploads")

_MAX_BUTTONS = 12


@router.post("")
def upload(
    request: Request,
    db: Database,
    advisor: SignedIn,
    file: Annotated[list[UploadFile] | None, File()] = None,
    previous: Text = "",
) -> Response:
    try:
        updated = checked_name("Data set", previous) if previous else None
        started = imports.start_upload(db, advisor, uploaded_files(file or []), updated)
    except (InvalidInput, TooLarge) as error:
        return list_page(request, db, advisor, error=error.detail, status=error.status)
    return see_other(f"/advisor/datasets/uploads/{started.id}")


@router.get("/{upload_id}")
def preview(request: Request, db: Database, advisor: SignedIn, upload_id: str) -> Response:
    found, corrections = imports.find_upload(db, advisor, upload_id), Corrections({})
    return _page(request, db, advisor, found, corrections, _read(db, advisor, found, corrections))


@router.post("/{upload_id}")
def correct(
    request: Request, db: Database, advisor: SignedIn, upload_id: str, corrections: Posted
) -> Response:
    found = imports.find_upload(db, advisor, upload_id)
    return _page(request, db, advisor, found, corrections, _read(db, advisor, found, corrections))


@router.post("/{upload_id}/save")
def save(
    request: Request, db: Database, advisor: SignedIn, upload_id: str, corrections: Posted
) -> Response:
    """Only numbers that the advisor has seen are saved."""
    found = imports.find_upload(db, advisor, upload_id)
    read = _read(db, advisor, found, corrections)
    if read.history is None or corrections.seen != corrections.mark:
        return _page(request, db, advisor, found, corrections, read, unseen=True)
    saved = imports.save_upload(db, advisor, found, read.history)
    return see_other(f"/advisor/datasets/{saved.id}")


@router.post("/{upload_id}/discard")
def discard(db: Database, advisor: SignedIn, upload_id: str) -> Response:
    imports.discard_upload(db, imports.find_upload(db, advisor, upload_id))
    return see_other("/advisor/datasets")


def _read(db: Db, advisor: Advisor, found: Upload, corrections: Corrections) -> Preview:
    try:
        options, currency = corrections.options(), corrections.checked_currency()
    except InvalidInput as error:
        # The files are read all the same, for the choices that the form offers.
        plain = Options.model_construct(table=corrections.fields.get("table"))
        return replace(imports.preview_upload(db, advisor, found, plain), history=None, error=error)
    return imports.preview_upload(db, advisor, found, options, currency)


def _page(
    request: Request,
    db: Db,
    advisor: Advisor,
    found: Upload,
    corrections: Corrections,
    read: Preview,
    unseen: bool = False,
) -> Response:
    previous = find_dataset(db, advisor, found.previous_id) if found.previous_id else None
    names = dict(corrections.names)
    context = {
        "upload": found,
        "files": imports.file_names(db, found),
        "previous": previous,
        "changes": imports.changes_since(previous, read.history)
        if previous and read.history
        else [],
        "corrections": corrections,
        "offer": read.offer,
        "assets": {
            asset: names.get(asset, asset)
            for asset in (*read.offer.assets, *corrections.dropped, *names)
        },
        "columns": {column: column for column in read.offer.columns},
        "controls": CONTROLS,
        "currencies": CHOICES["currencies"],
        "horizons": HORIZONS,
        "error": read.error and without_override(read.error),
        "remedies": _remedies(read),
        "unseen": unseen,
        "history": None,
        **(describe(read.history, corrections.horizon) if read.history else {}),
    }
    return page(request, "datasets/preview.html", context, read.error.status if read.error else 200)


def _remedies(read: Preview) -> list[tuple[str, str]]:
    """A button's value and words for each choice that would settle the error."""
    members = read.error.members if read.error else {}
    override, choices = str(members.get("override")), members.get("choices")
    if not isinstance(choices, list):
        return []
    words = CONTROLS[override][1] if override in CONTROLS else {}
    verb = "Drop" if override == "drop" else "Read"
    return [
        (f"{override}:{choice}", words.get(choice) or f"{verb} “{choice}”")
        for choice in choices[:_MAX_BUTTONS]
    ]
