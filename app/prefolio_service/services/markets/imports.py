"""Data sets from files: stored at once, or held as an upload while the advisor looks them over."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from sqlalchemy import delete, or_, select

from prefolio.errors import InvalidInput, TooLarge
from prefolio.importing import (
    File,
    Offer,
    Options,
    check_size,
    file_name,
    listed,
    quoted,
    read_history,
)
from prefolio.markets import History
from prefolio_service.errors import NotFound
from prefolio_service.services.markets.datasets import details_of, find_dataset, save_dataset
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import now
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset, Upload, UploadedFile

UPLOAD_LIFETIME = timedelta(days=1)
MAX_UPLOADS = 5


@dataclass(frozen=True)
class Preview:
    """Either `history` or the `error` that stopped the reading."""

    offer: Offer
    history: History | None = None
    error: InvalidInput | TooLarge | None = None


def read_import(
    db: Db,
    advisor: Advisor,
    files: Sequence[File],
    options: Options,
    previous_id: str | None,
    currency: str | None = None,
) -> tuple[History, StoredDataset | None]:
    """The history to store, and the data set that it updates."""
    previous = _previous(db, advisor, previous_id)
    return _read(db, files, options, currency, previous, Offer()), previous


def start_upload(
    db: Db, advisor: Advisor, files: Sequence[File], previous_id: str | None
) -> Upload:
    """Also clears away uploads that were abandoned."""
    check_size(files)
    _previous(db, advisor, previous_id)
    surplus = [upload.id for upload in _uploads(db, advisor)[MAX_UPLOADS - 1 :]]
    expired = Upload.created_at < now() - UPLOAD_LIFETIME
    db.execute(delete(Upload).where(or_(expired, Upload.id.in_(surplus))))
    upload = Upload(advisor_id=advisor.id, previous_id=previous_id)
    db.add(upload)
    db.flush()
    db.add_all(
        UploadedFile(upload_id=upload.id, position=position, name=file_name(name), content=content)
        for position, (name, content) in enumerate(files)
    )
    db.commit()
    return upload


def list_uploads(db: Db, advisor: Advisor) -> list[tuple[Upload, Sequence[str]]]:
    """Newest first, each with the names of its files."""
    return [(upload, file_names(db, upload)) for upload in _uploads(db, advisor)]


def find_upload(db: Db, advisor: Advisor, upload_id: str) -> Upload:
    upload = next((each for each in _uploads(db, advisor) if each.id == upload_id), None)
    if upload is None:
        raise _gone()
    return upload


def file_names(db: Db, upload: Upload) -> Sequence[str]:
    names = select(UploadedFile.name).where(UploadedFile.upload_id == upload.id)
    return db.scalars(names.order_by(UploadedFile.position)).all()


def preview_upload(
    db: Db, advisor: Advisor, upload: Upload, options: Options, currency: str | None = None
) -> Preview:
    stored = select(UploadedFile.name, UploadedFile.content).filter_by(upload_id=upload.id)
    files = [
        (name, content) for name, content in db.execute(stored.order_by(UploadedFile.position))
    ]
    previous, offer = _previous(db, advisor, upload.previous_id), Offer()
    try:
        return Preview(offer, history=_read(db, files, options, currency, previous, offer))
    except (InvalidInput, TooLarge) as error:
        return Preview(offer, error=error)


def save_upload(db: Db, advisor: Advisor, upload: Upload, history: History) -> StoredDataset:
    """The upload goes in the commit that stores the data set, so two clicks make one."""
    previous = _previous(db, advisor, upload.previous_id)
    if db.scalar(delete(Upload).where(Upload.id == upload.id).returning(Upload.id)) is None:
        raise _gone()
    return save_dataset(db, advisor, history, previous)


def discard_upload(db: Db, upload: Upload) -> None:
    db.execute(delete(Upload).where(Upload.id == upload.id))
    db.commit()


def _uploads(db: Db, advisor: Advisor) -> Sequence[Upload]:
    current = Upload.created_at >= now() - UPLOAD_LIFETIME
    own = select(Upload).where(Upload.advisor_id == advisor.id, current)
    return db.scalars(own.order_by(Upload.created_at.desc())).all()


def _gone() -> NotFound:
    return NotFound(
        "This upload has been saved or discarded already, or has expired. Look under Market data, "
        "or upload the files again."
    )


def _previous(db: Db, advisor: Advisor, dataset_id: str | None) -> StoredDataset | None:
    return None if dataset_id is None else find_dataset(db, advisor, dataset_id)


def _read(
    db: Db,
    files: Sequence[File],
    options: Options,
    currency: str | None,
    previous: StoredDataset | None,
    offer: Offer,
) -> History:
    # Reading takes seconds, for which the connection can serve others.
    db.commit()
    history = replace(read_history(files, options, offer), currency=currency)
    if previous is None:
        return history
    return replace(
        history,
        name=options.name or previous.name,
        notes=(*changes_since(previous, history), *history.notes),
        currency=currency or previous.currency,
        details=details_of(previous),
    )


def changes_since(previous: StoredDataset, history: History) -> list[str]:
    """How a new version differs in more than having newer rows."""
    version = f"version {previous.version}"
    changes = []
    if lost := [quoted(name) for name in previous.assets if name not in history.assets]:
        changes.append(
            f"Missing since {version}: {listed(lost)}. Assets are matched by name, so rename any "
            "that are only called otherwise."
        )
    if gained := [quoted(name) for name in history.assets if name not in previous.assets]:
        changes.append(f"New since {version}: {listed(gained)}.")
    if previous.frequency and previous.frequency != history.frequency:
        changes.append(
            f"These returns are {history.frequency}, and {version} is {previous.frequency}."
        )
    if previous.currency and history.currency not in (None, previous.currency):
        changes.append(
            f"These returns are in {history.currency}, and {version} is in {previous.currency}."
        )
    if previous.dates and history.dates:
        first, last = history.dates[0].isoformat(), history.dates[-1].isoformat()
        if first[:7] > previous.dates[0][:7]:
            changes.append(
                f"This history starts on {first}, and {version} on {previous.dates[0]}. A version "
                "replaces the whole history: it does not extend the last."
            )
        if last < previous.dates[-1]:
            changes.append(f"This history ends on {last}, earlier than {version}.")
    return changes
