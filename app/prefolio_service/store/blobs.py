"""Large values that many sessions have in common, each stored once under its digest."""

import hashlib
from contextlib import suppress

from sqlalchemy import delete, exists, select
from sqlalchemy.exc import OperationalError

from prefolio_service.store.database import Db, upsert
from prefolio_service.store.sessions import Blob, ScenarioSet

_UNUSED = (
    ~exists().where(ScenarioSet.digest == Blob.digest),
    ~exists().where(ScenarioSet.basis == Blob.digest),
)
# A set may take over a megabyte, and SQLite has one writer at a time.
_DROPPED_AT_ONCE = 20


def keep_blob(db: Db, content: bytes) -> str:
    """Returns its digest. It cannot be dropped until the caller has committed what points at it."""
    digest = hashlib.sha256(content).hexdigest()
    holding = (
        select(Blob.digest).filter_by(digest=digest).with_for_update(read=True, key_share=True)
    )
    # SQLite locks no rows, so there the caller must have begun to write.
    while db.scalar(holding) is None:
        db.execute(upsert(db, Blob).values(digest=digest, content=content).on_conflict_do_nothing())
    return digest


def blob_content(db: Db, digest: str) -> bytes | None:
    return db.scalar(select(Blob.content).filter_by(digest=digest))


def drop_unused_blobs(db: Db) -> None:
    """Call it after committing a deletion: of two that race, the later then sees both.

    The deletion stands even if the database fails now, and the next call makes up for this one.
    """
    unused = select(Blob.digest).where(*_UNUSED).limit(_DROPPED_AT_ONCE)
    with suppress(OperationalError):
        while found := db.scalars(unused.with_for_update(skip_locked=True)).all():
            dropping = delete(Blob).where(Blob.digest.in_(found), *_UNUSED)
            db.execute(dropping.execution_options(synchronize_session=False))
            db.commit()
        db.commit()
        return
    db.rollback()
