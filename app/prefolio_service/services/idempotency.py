"""Making something once, however often its request is sent.

The key is committed in the transaction that makes the object. Of two racing requests, on any
replicas, the database admits one, and the other is undone and given the first one's object. A
request that fails or dies has spent nothing, so there are no claims to expire.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from prefolio.errors import InvalidInput, PrefolioError
from prefolio_service.errors import Stale
from prefolio_service.store.database import Db, upsert
from prefolio_service.store.idempotency import SpentKey

_UNSPENT = "idempotency key"

_Made = TypeVar("_Made")


@dataclass(frozen=True)
class IdempotencyKey:
    """`digest` stands for the key, and `fingerprint` for the request that came with it."""

    advisor_id: str
    digest: str
    fingerprint: str


def once(
    db: Db, key: IdempotencyKey | None, make: Callable[[], _Made], find: Callable[[str], _Made]
) -> _Made:
    """`make` is a use case that calls `spend_key`. `find` reads what it made, given its id."""
    if key is None:
        return make()
    if (object_id := _made_with(db, key)) is None:
        db.info[_UNSPENT] = key
        try:
            return make()
        except PrefolioError:
            db.rollback()
            if (object_id := _made_with(db, key)) is None:
                raise
        finally:
            del db.info[_UNSPENT]
    return find(object_id)


def spend_key(db: Db, object_id: str, session_id: str | None = None) -> None:
    """Tie the request's key, if it has one, to what is about to be committed."""
    if (key := db.info.get(_UNSPENT)) is None:
        return
    row = upsert(db, SpentKey).values(**vars(key), object_id=object_id, session_id=session_id)
    if db.scalar(row.on_conflict_do_nothing().returning(SpentKey.digest)) is None:
        raise Stale("Another request has just used this Idempotency-Key. Send yours again.")


def _made_with(db: Db, key: IdempotencyKey) -> str | None:
    spent = db.get(SpentKey, (key.advisor_id, key.digest))
    if spent is not None and spent.fingerprint != key.fingerprint:
        raise InvalidInput(
            "Idempotency-Key: this key was used for another request. Use a new key for each "
            "request, and the same key only to send the same request again."
        )
    return None if spent is None else spent.object_id
