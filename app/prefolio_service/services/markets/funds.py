"""The fund and fee that stand for each asset of a market, and what trading them costs.

They are kept once for all versions of a market. The firm's are set by the administrator, or by the
market's owner. On a bundled market any other advisor may set their own, which serve their clients.
"""

from prefolio.errors import InvalidInput
from prefolio.problems import unknown_asset
from prefolio_service.contract.portfolios import Fund, Funds
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db, upsert
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.portfolios import FundList
from prefolio_service.store.sessions import StoredSession

FIRM = "firm"


def first_version(db: Db, dataset: StoredDataset) -> StoredDataset:
    while dataset.previous_id is not None:
        dataset = db.get_one(StoredDataset, dataset.previous_id)
    return dataset


def keeper_for(db: Db, advisor: Advisor, dataset: StoredDataset) -> str:
    """Whose funds and models this advisor changes on this market: the firm's, or their own."""
    owner = first_version(db, dataset).advisor_id
    return FIRM if advisor.is_admin or owner == advisor.id else advisor.id


def fund_list(db: Db, advisor_id: str | None, dataset: StoredDataset) -> Funds:
    """What holds for this advisor's clients. Someone without an advisor is offered no funds."""
    found = Funds()
    if advisor_id is None:
        return found
    market = first_version(db, dataset).id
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


def funds_for(db: Db, advisor_id: str | None, dataset: StoredDataset) -> dict[str, Fund]:
    """By asset, for those that have one."""
    return fund_list(db, advisor_id, dataset).funds


def funds_of(db: Db, record: StoredSession) -> dict[str, Fund]:
    return funds_for(db, record.advisor_id, db.get_one(StoredDataset, record.dataset_id))


def fees_for(db: Db, advisor_id: str | None, dataset: StoredDataset) -> dict[str, float]:
    """The funds' fees, as an outlook takes them."""
    funds = funds_for(db, advisor_id, dataset)
    return {asset: fund.fee for asset, fund in funds.items() if fund.fee is not None}


def save_funds(db: Db, advisor: Advisor, dataset: StoredDataset, new: Funds) -> None:
    """Replaces the funds of this version's assets, and keeps those of other versions' assets."""
    for asset in new.funds:
        if asset not in dataset.assets:
            raise InvalidInput(f"funds.{asset}: {unknown_asset(asset, dataset.assets)}.")
    market, keeper = first_version(db, dataset).id, keeper_for(db, advisor, dataset)
    funds, cost = {asset: fund.model_dump() for asset, fund in new.funds.items()}, new.trading_cost
    if keeper != FIRM and (firms := db.get(FundList, (market, FIRM))):
        # Only the differences, so that the firm's later changes still reach this advisor.
        funds = {asset: fund for asset, fund in funds.items() if fund != firms.funds.get(asset)}
        cost = None if cost == firms.trading_cost else cost
    if before := db.get(FundList, (market, keeper)):
        funds |= {name: fund for name, fund in before.funds.items() if name not in dataset.assets}
    values = {"funds": funds, "trading_cost": cost}
    insert = upsert(db, FundList).values(dataset_id=market, keeper=keeper, **values)
    db.execute(insert.on_conflict_do_update(index_elements=["dataset_id", "keeper"], set_=values))
    db.commit()
