"""What each form that signs or replaces something rests on. See `services/seen.py`."""

from collections.abc import Iterable, Mapping

from prefolio.importing import quoted
from prefolio.markets import Outlook
from prefolio_service.reports.common.formats import day
from prefolio_service.reports.comparison.portfolios import mix_in_words
from prefolio_service.services.accounts.advisors import account_of
from prefolio_service.services.accounts.firm import firm_of
from prefolio_service.services.markets.funds import fund_list
from prefolio_service.services.markets.outlooks import kept_outlook
from prefolio_service.services.portfolios.models import models_for
from prefolio_service.services.portfolios.trading_costs import trading_cost_of
from prefolio_service.services.seen import Fact
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.clients import Client
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.sessions import StoredSession

_NONE = "None"
_FIGURES = {
    "cash": "Cash",
    "cash_rate": "Cash rate",
    "long_run_cash_rate": "Long-run cash rate",
    "expected": "Expected returns",
    "dated": "Date of the figures",
    "advisor_fee": "Advisor’s fee",
}


def fund_facts(db: Db, advisor_id: str | None, dataset: StoredDataset) -> list[Fact]:
    kept, facts = fund_list(db, advisor_id, dataset), []
    for asset in dataset.assets:
        fund = kept.funds.get(asset)
        fee = "" if fund is None or fund.fee is None else f", at {_in_words(fund.fee)} a year"
        facts.append(Fact(f"Fund for {asset}", fund.name + fee if fund else _NONE))
    return [*facts, Fact("The market’s trading cost", _in_words(kept.trading_cost))]


def model_facts(db: Db, advisor_id: str | None, dataset: StoredDataset) -> list[Fact]:
    return [
        Fact(f"Model {quoted(each.name)}", mix_in_words(each.weights), each.weights)
        for each in models_for(db, advisor_id, dataset)
    ]


def cost_facts(db: Db, record: StoredSession) -> list[Fact]:
    return [Fact("Trading cost", _in_words(trading_cost_of(db, record)))]


def kept_figure_facts(db: Db, advisor: Advisor, dataset: StoredDataset) -> list[Fact]:
    return _figure_facts(kept_outlook(db, advisor, dataset), "{} in the kept figures")


def firm_facts(db: Db) -> list[Fact]:
    firm = firm_of(db)
    return [
        Fact("The firm’s name", firm.name or _NONE),
        Fact("Disclosure", firm.disclosure or _NONE),
        Fact("Logo", "A new one" if firm.logo_digest else _NONE, firm.logo_digest),
    ]


def account_facts(db: Db, advisor: Advisor) -> list[Fact]:
    account = account_of(db, advisor)
    return [Fact("Your name", account.name or _NONE), Fact("Your fee", _in_words(account.fee))]


def client_facts(client: Client) -> list[Fact]:
    return [Fact("Name", client.name or _NONE), Fact("Next review", day(client.review_on))]


def _figure_facts(outlook: Outlook | None, heading: str) -> list[Fact]:
    return [
        Fact(heading.format(_FIGURES.get(name, name.capitalize())), _in_words(value))
        for name, value in outlook or Outlook()
    ]


def _in_words(value: object) -> str:
    if isinstance(value, Mapping):
        return _listed(f"{name} {_in_words(each)}" for name, each in value.items())
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return f"{100 * value:.10g}%" if isinstance(value, float) else str(value)


def _listed(words: Iterable[str]) -> str:
    return ", ".join(words) or _NONE
