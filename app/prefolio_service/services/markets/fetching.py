"""Fetching a current market when an advisor or the operator asks, and storing it as a version."""

from dataclasses import replace
from datetime import timedelta
from threading import BoundedSemaphore

from prefolio.errors import InvalidInput
from prefolio.markets import RECIPES, fetch_market
from prefolio_service.errors import Forbidden, Unavailable
from prefolio_service.services.accounts.throttle import count_attempt
from prefolio_service.services.markets.datasets import latest_fetched, save_dataset
from prefolio_service.services.markets.imports import changes_since
from prefolio_service.settings import Settings
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import now
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset

# Public sources block an address that asks too often.
MAX_FETCHES_AN_HOUR = 10
# In each process. A fetch keeps one of its requests busy for as long as the sources take.
MAX_FETCHES_AT_ONCE = 2

_fetches = BoundedSemaphore(MAX_FETCHES_AT_ONCE)


def fetch_dataset(
    db: Db, settings: Settings, advisor: Advisor | None, recipe: str
) -> StoredDataset:
    """Without an advisor, the data set is shared: everyone can use it, like a bundled market."""
    if not settings.fetch_markets:
        raise Forbidden("Fetching markets is turned off here, by PREFOLIO_FETCH_MARKETS.")
    if recipe not in RECIPES:
        raise InvalidInput(f"That market cannot be fetched. Choose {' or '.join(RECIPES)}.")
    key = f"fetch {advisor.id if advisor else 'shared'}"
    # This commits, so the connection serves others during the download.
    count_attempt(db, key, most=MAX_FETCHES_AN_HOUR, window=timedelta(hours=1), what="fetches")
    if not _fetches.acquire(blocking=False):
        raise Unavailable("Other markets are being fetched. Try again in a minute.", retry_after=60)
    try:
        history = fetch_market(RECIPES[recipe], now().date())
    finally:
        _fetches.release()
    previous = latest_fetched(db, advisor, recipe)
    if previous is not None:
        history = replace(history, notes=(*changes_since(previous, history), *history.notes))
    return save_dataset(db, advisor, history, previous, recipe)
