"""Passing on the funds, models and figures that a leaver kept for themselves on shared markets."""

from itertools import count

from sqlalchemy import select

from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.store.outlooks import KeptOutlook
from prefolio_service.store.portfolios import FIRM, FundList, ModelPortfolio

# With a number after it, a model's name stays within its 200 characters.
_LONGEST_STEM = 190


def bequeath(db: Db, leaver: Advisor, heir: Advisor) -> bool:
    """Whether there was anything. The heir's own choices stand. The caller commits."""
    keepers = (heir.id, FIRM) if heir.is_admin else (heir.id,)
    lists = db.scalars(select(FundList).filter_by(keeper=leaver.id)).all()
    for each in lists:
        _pass_funds(db, each, keepers)
    models = db.scalars(select(ModelPortfolio).filter_by(keeper=leaver.id)).all()
    for model in models:
        _pass_model(db, model, keepers)
    outlooks = db.scalars(select(KeptOutlook).filter_by(keeper=leaver.id)).all()
    for kept in outlooks:
        if any(db.get(KeptOutlook, (kept.dataset_id, keeper)) for keeper in keepers):
            db.delete(kept)
        else:
            kept.keeper = heir.id
    return bool(lists or models or outlooks)


def _pass_funds(db: Db, left: FundList, keepers: tuple[str, ...]) -> None:
    chosen = [each for keeper in keepers if (each := db.get(FundList, (left.dataset_id, keeper)))]
    own = db.get(FundList, (left.dataset_id, keepers[0]))
    own = own or FundList(dataset_id=left.dataset_id, keeper=keepers[0], funds={})
    taken = {asset for each in chosen for asset in each.funds}
    own.funds = own.funds | {name: fund for name, fund in left.funds.items() if name not in taken}
    if all(each.trading_cost is None for each in chosen):
        own.trading_cost = left.trading_cost
    db.add(own)
    db.delete(left)


def _pass_model(db: Db, model: ModelPortfolio, keepers: tuple[str, ...]) -> None:
    """Two different models with one name are both kept."""
    theirs = select(ModelPortfolio).where(
        ModelPortfolio.dataset_id == model.dataset_id, ModelPortfolio.keeper.in_(keepers)
    )
    taken = {each.name: each.weights for each in db.scalars(theirs)}
    if taken.get(model.name) == model.weights:
        db.delete(model)
        return
    names = (model.name if n == 1 else f"{model.name[:_LONGEST_STEM]} ({n})" for n in count(1))
    model.keeper, model.name = keepers[0], next(name for name in names if name not in taken)
