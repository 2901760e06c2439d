"""The firm's side of an outlook: its kept figures, and its funds' fees."""

from datetime import date

from sqlalchemy import delete, select

from prefolio.elicitation import RequestedTerms, Terms
from prefolio.markets import Assumptions, Outlook, Scenarios, assumptions_for, refuse_idle_hedge
from prefolio_service.services.accounts.advisors import hold_advisor
from prefolio_service.services.markets.datasets import history_of, scenarios_of
from prefolio_service.services.markets.funds import fees_for, keeper_for, market_key
from prefolio_service.services.seen import UNCHECKED, Seen
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db, atomic
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.outlooks import KeptOutlook
from prefolio_service.store.portfolios import FIRM


def has_figures(outlook: Outlook) -> bool:
    """Whether it states anything, and does not leave all to be estimated."""
    return bool(outlook.model_dump(exclude={"advisor_fee", "dated"}, exclude_defaults=True))


def kept_outlook(db: Db, advisor: Advisor, dataset: StoredDataset) -> Outlook | None:
    """The newer of the firm's figures and the advisor's own, for any version of this market."""
    stored = db.scalars(
        select(KeptOutlook.outlook)
        .where(KeptOutlook.dataset_id == market_key(db, dataset))
        .where(KeptOutlook.keeper.in_((FIRM, advisor.id)))
        .order_by(KeptOutlook.keeper == FIRM)
    )
    return max(
        map(Outlook.model_validate, stored), key=lambda each: each.dated or date.min, default=None
    )


@atomic
def keep_outlook(
    db: Db, advisor: Advisor, dataset: StoredDataset, outlook: Outlook, seen: Seen = UNCHECKED
) -> None:
    """Replaces what this advisor kept before. An outlook without figures clears that."""
    key = {"dataset_id": market_key(db, dataset), "keeper": keeper_for(db, advisor, dataset)}
    hold_advisor(db, advisor.id)
    # The administrator may have inherited figures of their own, beside the firm's.
    replaced = KeptOutlook.keeper.in_((key["keeper"], advisor.id))
    with seen.replacing():
        db.execute(delete(KeptOutlook).where(KeptOutlook.dataset_id == key["dataset_id"], replaced))
        if has_figures(outlook):
            db.add(KeptOutlook(**key, outlook=outlook.model_dump(mode="json")))
    db.commit()


def assumptions_with(db: Db, dataset: StoredDataset, outlook: Outlook) -> Assumptions:
    return assumptions_for(history_of(db, dataset), outlook)


def scenarios_for(
    db: Db,
    advisor_id: str | None,
    dataset: StoredDataset,
    terms: RequestedTerms | Terms,
    outlook: Outlook | None,
) -> Scenarios:
    """For the horizon and the currency of `terms`."""
    refuse_idle_hedge(outlook, terms.currency, dataset.currency)
    charged = outlook and with_fees(db, advisor_id, dataset, outlook)
    return scenarios_of(db, dataset, terms.horizon_months, charged)


def with_fees(db: Db, advisor_id: str | None, dataset: StoredDataset, outlook: Outlook) -> Outlook:
    """Where an outlook states no fee, those of the advisor and of their funds apply."""
    fees, own = fees_for(db, advisor_id, dataset) | outlook.fees, outlook.advisor_fee
    if own is None and advisor_id is not None:
        own = db.get_one(Advisor, advisor_id).fee
    return outlook.model_copy(update={"fees": fees, "advisor_fee": own})
