"""The funds and model portfolios that are kept for a market."""

from typing import Annotated

from fastapi import APIRouter, Depends

from prefolio_service.api.auth import KeyHolder
from prefolio_service.api.bodies import JsonRoute
from prefolio_service.api.idempotency import Once
from prefolio_service.api.paging import Limit, Offset
from prefolio_service.contract.paging import Page
from prefolio_service.contract.portfolios import Funds, Model, NewModel
from prefolio_service.http.dependencies import Database
from prefolio_service.services.idempotency import once
from prefolio_service.services.markets import funds
from prefolio_service.services.markets.datasets import find_dataset
from prefolio_service.services.portfolios import models
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.portfolios import ModelPortfolio

router = APIRouter(
    prefix="/datasets/{dataset_id}", tags=["Funds and models"], route_class=JsonRoute
)


def _market(dataset_id: str, db: Database, advisor: KeyHolder) -> StoredDataset:
    return find_dataset(db, advisor, dataset_id)


Market = Annotated[StoredDataset, Depends(_market)]


@router.get("/funds")
def get_funds(db: Database, advisor: KeyHolder, market: Market) -> Funds:
    """The funds and the trading cost that hold for your clients on this market."""
    return funds.fund_list(db, advisor.id, market)


@router.put("/funds")
def put_funds(db: Database, advisor: KeyHolder, market: Market, body: Funds) -> Funds:
    """Replace them. The administrator's are the firm's; anyone else's serve their own clients."""
    funds.save_funds(db, advisor, market, body)
    return funds.fund_list(db, advisor.id, market)


@router.get("/models")
def list_models(
    db: Database, advisor: KeyHolder, market: Market, limit: Limit = 50, offset: Offset = 0
) -> Page[Model]:
    """The firm's model portfolios for this market, and your own."""
    keeper, found = funds.keeper_for(db, advisor, market), models.models_for(db, advisor.id, market)
    items = [_document(each, each.keeper in (keeper, advisor.id)) for each in found]
    return Page(items=items[offset : offset + limit], total=len(items), limit=limit, offset=offset)


@router.post("/models", status_code=201)
def save_model(
    db: Database, advisor: KeyHolder, market: Market, key: Once, body: NewModel
) -> Model:
    """Keep a model, to be ranked in every session on any version of this market."""
    model = once(
        db,
        key,
        lambda: models.save_model(db, advisor, market, body),
        lambda made: models.find_model(db, advisor, market, made),
    )
    return _document(model, editable=True)


@router.delete("/models/{model_id}", status_code=204)
def delete_model(db: Database, advisor: KeyHolder, market: Market, model_id: str) -> None:
    """Remove a model. Sign-offs that named it stay as they are."""
    models.delete_model(db, advisor, market, model_id)


def _document(model: ModelPortfolio, editable: bool) -> Model:
    return Model(id=model.id, name=model.name, weights=model.weights, editable=editable)
