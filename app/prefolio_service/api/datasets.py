"""Data sets posted as JSON, and reading any data set back."""

from fastapi import APIRouter, Response

from prefolio.markets import DEFAULT_MARKET
from prefolio_service.api.auth import KeyHolder
from prefolio_service.api.bodies import JsonRoute
from prefolio_service.api.dataset_replies import store_and_reply, stored_reply
from prefolio_service.api.idempotency import Once
from prefolio_service.api.paging import Limit, Offset
from prefolio_service.contract.dataset import Dataset, DatasetSummary, NewDataset
from prefolio_service.contract.paging import Page
from prefolio_service.http.dependencies import Database
from prefolio_service.services.markets import datasets

router = APIRouter(prefix="/datasets", tags=["Data sets"], route_class=JsonRoute)


@router.post("", status_code=201, response_model=Dataset)
def create_dataset(body: NewDataset, db: Database, advisor: KeyHolder, key: Once) -> Response:
    """Store scenarios. A data set never changes afterwards."""
    return store_and_reply(db, advisor, key, lambda: (body.history(), None))


@router.get("")
def list_datasets(
    db: Database, advisor: KeyHolder, limit: Limit = 50, offset: Offset = 0
) -> Page[DatasetSummary]:
    """The bundled markets, then shared ones and your own, without their returns."""
    items = [
        DatasetSummary.model_validate(
            {
                "id": stored.id,
                "name": stored.name,
                "assets": stored.assets,
                "frequency": stored.frequency,
                "periods": stored.periods,
                "bundled": stored.bundled,
                "currency": stored.currency,
                "version": stored.version,
                "previous": stored.previous_id,
            }
        )
        for stored in datasets.list_datasets(db, advisor, limit, offset, first=DEFAULT_MARKET)
    ]
    return Page(items=items, total=datasets.count_datasets(db, advisor), limit=limit, offset=offset)


@router.get("/{dataset_id}", response_model=Dataset)
def get_dataset(dataset_id: str, db: Database, advisor: KeyHolder) -> Response:
    """A data set with its returns. Try `us-stocks-bonds-bills`."""
    return stored_reply(db, advisor, dataset_id)
