"""Model portfolios, kept once for all versions of a market. `funds` says who keeps which."""

from collections.abc import Sequence

from sqlalchemy import delete, select

from prefolio.errors import InvalidInput
from prefolio_service.contract.portfolios import MAX_MODELS, NewModel
from prefolio_service.errors import Forbidden, NotFound
from prefolio_service.services.accounts.advisors import hold_advisor
from prefolio_service.services.idempotency import spend_key
from prefolio_service.services.markets.funds import keeper_for, market_key
from prefolio_service.services.portfolios.storage import checked_shares
from prefolio_service.services.seen import UNCHECKED, Seen
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db, atomic, upsert
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.portfolios import FIRM, ModelPortfolio


def models_for(db: Db, advisor_id: str | None, dataset: StoredDataset) -> Sequence[ModelPortfolio]:
    """The firm's and this advisor's own, oldest first. Someone without an advisor gets none."""
    if advisor_id is None:
        return []
    return db.scalars(
        select(ModelPortfolio)
        .where(
            ModelPortfolio.dataset_id == market_key(db, dataset),
            ModelPortfolio.keeper.in_((FIRM, advisor_id)),
        )
        .order_by(ModelPortfolio.created_at, ModelPortfolio.id)
        .execution_options(populate_existing=True)
    ).all()


def missing_assets(model: ModelPortfolio, dataset: StoredDataset) -> list[str]:
    """Those that the model holds and this version of the market lacks."""
    return [asset for asset in model.weights if asset not in dataset.assets]


@atomic
def save_model(
    db: Db, advisor: Advisor, dataset: StoredDataset, new: NewModel, seen: Seen = UNCHECKED
) -> ModelPortfolio:
    """It replaces the keeper's model of the same name."""
    weights, name = checked_shares(new.weights, dataset.assets), new.name.strip()
    hold_advisor(db, advisor.id)
    kept = [(each.keeper, each.name) for each in models_for(db, advisor.id, dataset)]
    # The administrator may have inherited a model, which stays their own.
    keeper = advisor.id if (advisor.id, name) in kept else keeper_for(db, advisor, dataset)
    if (keeper, name) not in kept and sum(each == keeper for each, _ in kept) >= MAX_MODELS:
        raise InvalidInput(
            f"You can keep at most {MAX_MODELS} models for a market. Remove one, then try again."
        )
    key = {"dataset_id": market_key(db, dataset), "keeper": keeper, "name": name}
    insert = upsert(db, ModelPortfolio).values(**key, weights=weights)
    with seen.replacing():
        db.execute(
            insert.on_conflict_do_update(index_elements=list(key), set_={"weights": weights})
        )
    saved = select(ModelPortfolio).filter_by(**key).execution_options(populate_existing=True)
    model = db.scalars(saved).one()
    spend_key(db, model.id)
    db.commit()
    return model


def find_model(db: Db, advisor: Advisor, dataset: StoredDataset, model_id: str) -> ModelPortfolio:
    model = next((m for m in models_for(db, advisor.id, dataset) if m.id == model_id), None)
    if model is None:
        raise NotFound("This market has no such model. It may have been removed already.")
    return model


@atomic
def delete_model(
    db: Db, advisor: Advisor, dataset: StoredDataset, model_id: str, seen: Seen = UNCHECKED
) -> None:
    model = find_model(db, advisor, dataset, model_id)
    if model.keeper not in (advisor.id, keeper_for(db, advisor, dataset)):
        raise Forbidden("This is one of the firm’s models. Ask the administrator to remove it.")
    hold_advisor(db, advisor.id)
    with seen.replacing():
        db.execute(delete(ModelPortfolio).where(ModelPortfolio.id == model.id))
    db.commit()
