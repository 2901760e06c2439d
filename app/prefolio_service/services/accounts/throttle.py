"""Rate limits, in fixed windows."""

import math
from datetime import timedelta

from sqlalchemy import delete

from prefolio_service.errors import TooManyRequests
from prefolio_service.services.accounts.tokens import digest
from prefolio_service.store.accounts import RateWindow
from prefolio_service.store.base import now
from prefolio_service.store.database import Db, upsert


def count_attempt(db: Db, key: str, *, most: int, window: timedelta, what: str) -> None:
    """Commit one more attempt under `key`, and refuse it if it is beyond `most`."""
    moment = now()
    db.execute(delete(RateWindow).where(RateWindow.ends_at <= moment))
    attempts, ends_at = db.execute(
        upsert(db, RateWindow)
        .values(digest=digest(key), attempts=1, ends_at=moment + window)
        .on_conflict_do_update(
            index_elements=[RateWindow.digest], set_={"attempts": RateWindow.attempts + 1}
        )
        .returning(RateWindow.attempts, RateWindow.ends_at)
    ).one()
    db.commit()
    if attempts > most:
        seconds = math.ceil((ends_at - moment).total_seconds())
        minutes = math.ceil(seconds / 60)
        wait = "a minute" if minutes == 1 else f"{minutes} minutes"
        raise TooManyRequests(f"There have been too many {what}. Try again in {wait}.", seconds)


def forget_attempts(db: Db, key: str) -> None:
    db.execute(delete(RateWindow).where(RateWindow.digest == digest(key)))
