"""The fund and fee that stand for each asset of a market, and what trading them costs.

They are kept once for all versions of a market. The firm's are set by the administrator, or by the
owner of an upload. On a bundled or fetched market an advisor may set their own, for their clients.
"""

from sqlalchemy import select

from prefolio.errors import InvalidInput
from prefolio.problems import unknown_asset
from prefolio_service.contract.portfolios import Fund, Funds
from prefolio_service.services.accounts.advisors import hold_advisor
from prefolio_service.services.seen import UNCHECKED, Seen
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import Json
from prefolio_service.store.database import Db, atomic
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.portfolios import FIRM, FundList
from prefolio_service.store.sessions import StoredSession


def market_key(db: Db, dataset: StoredDataset) -> str:
    """The id of the market's first version. All fetches by one recipe are one market."""
    first = _first_version(db, dataset)
    if first.recipe is None:
        return first.id
    fetches = select(StoredDataset.id).filter_by(recipe=first.recipe, previous_id=None)
    return db.scalars(fetches.order_by(StoredDataset.created_at, StoredDataset.id).limit(1)).one()


def keeper_for(db: Db, advisor: Advisor, dataset: StoredDataset) -> str:
    """Whose funds and models this advisor changes on this market: the firm's, or their own."""
    first = _first_version(db, dataset)
    if first.advisor_id is None:
        return FIRM if advisor.is_admin else advisor.id
    return FIRM if first.recipe is None else advisor.id


def _first_version(db: Db, dataset: StoredDataset) -> StoredDataset:
    while dataset.previous_id is not None:
        dataset = db.get_one(StoredDataset, dataset.previous_id)
    return dataset


def fund_list(db: Db, advisor_id: str | None, dataset: StoredDataset) -> Funds:
    """What holds for this advisor's clients. Someone without an advisor is offered no funds."""
    found = Funds()
    if advisor_id is None:
        return found
    market = market_key(db, dataset)
    for keeper in (FIRM, advisor_id):
        if stored := db.get(FundList, (market, keeper), populate_existing=True):
            found.funds |= {
                asset: Fund.model_validate(stored.funds[asset])
                for asset in dataset.assets
                if asset in stored.funds
            }
            if stored.trading_cost is not None:
                found.trading_cost = stored.trading_cost
    return found


def funds_of(db: Db, record: StoredSession) -> dict[str, Fund]:
    """By asset, for those that have one."""
    return fund_list(db, record.advisor_id, db.get_one(StoredDataset, record.dataset_id)).funds


def fees_for(db: Db, advisor_id: str | None, dataset: StoredDataset) -> dict[str, float]:
    """The funds' fees, as an outlook takes them."""
    funds = fund_list(db, advisor_id, dataset).funds
    return {asset: fund.fee for asset, fund in funds.items() if fund.fee is not None}


@atomic
def save_funds(
    db: Db, advisor: Advisor, dataset: StoredDataset, new: Funds, seen: Seen = UNCHECKED
) -> None:
    """Replaces the funds of this version's assets, and keeps those of other versions' assets."""
    for asset in new.funds:
        if asset not in dataset.assets:
            raise InvalidInput(f"funds.{asset}: {unknown_asset(asset, dataset.assets)}.")
    hold_advisor(db, advisor.id)
    with seen.replacing():
        _write(db, advisor, dataset, new)
    db.commit()


def _write(db: Db, advisor: Advisor, dataset: StoredDataset, new: Funds) -> None:
    market, keeper = market_key(db, dataset), keeper_for(db, advisor, dataset)
    funds: Json = {asset: fund.model_dump() for asset, fund in new.funds.items()}
    cost = new.trading_cost
    firms, own = (_stored(db, market, each) for each in (FIRM, advisor.id))
    if keeper != FIRM:
        # Only the differences, so that the firm's later changes still reach this advisor.
        differing = {name: fund for name, fund in funds.items() if fund != firms.funds.get(name)}
        _replace(db, own, dataset, differing, None if cost == firms.trading_cost else cost)
    else:
        # What the administrator inherited, or kept for a fetch of their own, stays theirs alone
        # until they change it.
        same = {name: fund for name, fund in funds.items() if fund == own.funds.get(name)}
        funds = {name: firms.funds.get(name) if name in same else funds[name] for name in funds}
        inherited = cost is not None and cost == own.trading_cost
        _replace(db, firms, dataset, funds, firms.trading_cost if inherited else cost)
        if own in db:
            _replace(db, own, dataset, same, cost if inherited else None)


def _stored(db: Db, market: str, keeper: str) -> FundList:
    found = db.get(FundList, (market, keeper), populate_existing=True)
    return found or FundList(dataset_id=market, keeper=keeper, funds={})


def _replace(
    db: Db, stored: FundList, dataset: StoredDataset, funds: Json, cost: float | None
) -> None:
    others = {name: fund for name, fund in stored.funds.items() if name not in dataset.assets}
    stored.funds = {name: fund for name, fund in funds.items() if fund} | others
    stored.trading_cost = cost
    db.add(stored)
