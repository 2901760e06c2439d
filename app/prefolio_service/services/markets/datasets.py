"""Stored data sets. Everyone sees the bundled and shared ones, and an advisor their own too."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from threading import Lock
from typing import cast

import numpy as np
from sqlalchemy import ColumnElement, case, func, or_, select

from prefolio.markets import (
    BROWSER_MARKET,
    Asset,
    Frequency,
    History,
    Outlook,
    Scenarios,
    build_scenarios,
    bundled_markets,
)
from prefolio_service.errors import NotFound
from prefolio_service.memory import return_free_memory
from prefolio_service.services.accounts.advisors import hold_advisor
from prefolio_service.services.idempotency import spend_key
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db, upsert
from prefolio_service.store.datasets import StoredDataset

# No page shows it. Being fixed, it makes a bundled market the same row in every database.
_BUNDLED_AT = datetime(2000, 1, 1, tzinfo=UTC)
_MAX_CACHED = 8
_LARGE = 1_000_000
_cached: OrderedDict[Hashable, Scenarios] = OrderedDict()
_cache_lock = Lock()


def load_bundled_markets(db: Db) -> None:
    """Add the missing ones. Those that are stored keep their figures, and get today's labels."""
    for market_id, history in bundled_markets().items():
        columns = _columns(history)
        labels = {name: columns[name] for name in ("currency", "details")}
        insert = upsert(db, StoredDataset).values(id=market_id, created_at=_BUNDLED_AT, **columns)
        db.execute(insert.on_conflict_do_update(index_elements=[StoredDataset.id], set_=labels))
    db.commit()


def save_dataset(
    db: Db,
    advisor: Advisor | None,
    history: History,
    previous: StoredDataset | None = None,
    recipe: str | None = None,
) -> StoredDataset:
    with saving_dataset(db, advisor, history, previous, recipe) as dataset:
        return dataset


@contextmanager
def saving_dataset(
    db: Db,
    advisor: Advisor | None,
    history: History,
    previous: StoredDataset | None = None,
    recipe: str | None = None,
) -> Iterator[StoredDataset]:
    """It is committed only if what is done inside succeeds."""
    if history.returns.size > _LARGE:
        # Storing takes three copies, which must not come on top of what reading has left free.
        return_free_memory()
    hold_advisor(db, advisor.id if advisor else None)
    dataset = StoredDataset(
        advisor_id=advisor and advisor.id,
        recipe=recipe,
        previous_id=previous and previous.id,
        version=previous.version + 1 if previous else 1,
        **_columns(history),
    )
    db.add(dataset)
    db.flush()
    db.expire(dataset, ["returns"])
    spend_key(db, dataset.id)
    yield dataset
    db.commit()


def find_dataset(db: Db, advisor: Advisor | None, dataset_id: str) -> StoredDataset:
    dataset = db.scalar(
        select(StoredDataset).where(StoredDataset.id == dataset_id, _visible_to(advisor))
    )
    if dataset is None:
        raise NotFound(f"There is no data set “{dataset_id}”. List the data sets to see their ids.")
    return dataset


def list_datasets(
    db: Db,
    advisor: Advisor | None,
    limit: int | None = None,
    offset: int = 0,
    first: str = BROWSER_MARKET,
) -> Sequence[StoredDataset]:
    """The bundled market `first`, the other bundled ones, then the rest, newest first.

    Without an advisor, only the latest version of each shared market is listed.
    """
    listed = _visible_to(advisor)
    if advisor is None:
        outdated = select(StoredDataset.previous_id).where(
            listed, StoredDataset.previous_id.is_not(None)
        )
        listed &= StoredDataset.id.not_in(outdated.correlate(None))
    ranks = {market_id: rank for rank, market_id in enumerate(bundled_markets())} | {first: -1}
    return db.scalars(
        select(StoredDataset)
        .where(listed)
        .order_by(
            case(ranks, value=StoredDataset.id, else_=len(ranks)),
            StoredDataset.created_at.desc(),
            StoredDataset.id,
        )
        .limit(limit)
        .offset(offset)
    ).all()


def count_datasets(db: Db, advisor: Advisor) -> int:
    return db.scalars(select(func.count(StoredDataset.id)).where(_visible_to(advisor))).one()


def newer_versions(db: Db, advisor: Advisor, dataset: StoredDataset) -> Sequence[StoredDataset]:
    newer = select(StoredDataset).filter_by(previous_id=dataset.id).where(_visible_to(advisor))
    return db.scalars(newer.order_by(StoredDataset.created_at)).all()


def latest_fetched(db: Db, advisor: Advisor | None, recipe: str) -> StoredDataset | None:
    fetched = select(StoredDataset).filter_by(recipe=recipe).where(_visible_to(advisor))
    return db.scalar(fetched.order_by(StoredDataset.created_at.desc()).limit(1))


def history_of(db: Db, dataset: StoredDataset) -> History:
    series = select(StoredDataset.returns, StoredDataset.probabilities, StoredDataset.inflation)
    returns, probabilities, inflation = db.execute(series.filter_by(id=dataset.id)).one()
    return History(
        name=dataset.name,
        assets=tuple(dataset.assets),
        returns=np.frombuffer(returns, dtype="<f8").reshape(dataset.periods, len(dataset.assets)),
        dates=None if dataset.dates is None else tuple(map(date.fromisoformat, dataset.dates)),
        frequency=cast(Frequency | None, dataset.frequency),
        probabilities=None if probabilities is None else np.array(probabilities),
        notes=tuple(dataset.notes),
        currency=dataset.currency,
        inflation=None if inflation is None else np.array(inflation),
        details=details_of(dataset),
    )


def details_of(dataset: StoredDataset) -> tuple[Asset, ...]:
    return tuple(map(Asset.model_validate, dataset.details or ()))


def scenarios_of(
    db: Db, dataset: StoredDataset, horizon_months: int, outlook: Outlook | None = None
) -> Scenarios:
    key = (dataset.id, dataset.created_at, horizon_months, outlook and outlook.model_dump_json())
    return cached_scenarios(
        key, lambda: build_scenarios(history_of(db, dataset), horizon_months, outlook)
    )


def cached_scenarios(key: Hashable, build: Callable[[], Scenarios]) -> Scenarios:
    """Data sets and stored scenarios never change, so the latest few are kept."""
    with _cache_lock:
        if key in _cached:
            _cached.move_to_end(key)
            return _cached[key]
    scenarios = build()
    with _cache_lock:
        _cached[key] = scenarios
        if len(_cached) > _MAX_CACHED:
            _cached.popitem(last=False)
    return scenarios


def _visible_to(advisor: Advisor | None) -> ColumnElement[bool]:
    shared = StoredDataset.advisor_id.is_(None)
    return shared if advisor is None else or_(shared, StoredDataset.advisor_id == advisor.id)


def _columns(history: History) -> dict[str, object]:
    return {
        "name": history.name,
        "assets": list(history.assets),
        "frequency": history.frequency,
        "dates": None if history.dates is None else [day.isoformat() for day in history.dates],
        "periods": len(history.returns),
        "returns": np.ascontiguousarray(history.returns, "<f8").data.cast("B"),
        "probabilities": None if history.probabilities is None else history.probabilities.tolist(),
        "notes": list(history.notes),
        "currency": history.currency,
        "inflation": None if history.inflation is None else history.inflation.tolist(),
        "details": [asset.model_dump(mode="json") for asset in history.details],
    }
