"""A data set as a reply, written a few rows at a time. The largest are over 100 MB of JSON."""

from collections.abc import Callable, Iterator

import numpy as np
import orjson
from fastapi import Response
from fastapi.responses import StreamingResponse

from prefolio.markets import History
from prefolio_service.contract.dataset import Dataset
from prefolio_service.services.idempotency import IdempotencyKey, once
from prefolio_service.services.markets.datasets import find_dataset, history_of, saving_dataset
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset

_CELLS_AT_A_TIME = 40_000


def dataset_reply(history: History, stored: StoredDataset, status: int = 200) -> Response:
    """All that could fail is done here. Sending the returns takes a megabyte, however many."""
    described = Dataset.of(
        history, stored.id, stored.version, stored.previous_id, with_returns=False
    ).model_dump_json(exclude={"returns"})
    returns, step = history.returns, max(1, _CELLS_AT_A_TIME // len(history.assets))

    def parts() -> Iterator[bytes]:
        lead = f'{described[:-1]},"returns":['.encode()
        for first in range(0, len(returns), step):
            rows = np.ascontiguousarray(returns[first : first + step])
            yield lead + orjson.dumps(rows, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
            lead = b","
        yield b"]}"

    if len(returns) <= step:
        return Response(b"".join(parts()), status, media_type="application/json")
    return StreamingResponse(parts(), status, media_type="application/json")


def stored_reply(db: Db, advisor: Advisor, dataset_id: str, status: int = 200) -> Response:
    stored = find_dataset(db, advisor, dataset_id)
    return dataset_reply(history_of(db, stored), stored, status)


def store_and_reply(
    db: Db,
    advisor: Advisor,
    key: IdempotencyKey | None,
    read: Callable[[], tuple[History, StoredDataset | None]],
) -> Response:
    """`read` gives the history, and the data set that it updates.

    The commit comes last, so that an error means that nothing was stored.
    """

    def store() -> Response:
        history, previous = read()
        with saving_dataset(db, advisor, history, previous) as stored:
            return dataset_reply(history, stored, 201)

    return once(db, key, store, lambda made: stored_reply(db, advisor, made, 201))
