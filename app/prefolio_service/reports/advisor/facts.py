"""What each form that signs or replaces something rests on. See `services/seen.py`."""

from collections.abc import Iterable, Mapping

from prefolio.elicitation import Terms
from prefolio.importing import quoted
from prefolio.markets import Outlook
from prefolio_service.contract.portfolios import Fund
from prefolio_service.reports.common.formats import count, day, money
from prefolio_service.reports.common.terms import terms_in_words
from prefolio_service.reports.comparison.portfolios import mix_in_words
from prefolio_service.services.accounts.advisors import account_of
from prefolio_service.services.accounts.firm import firm_of
from prefolio_service.services.markets.funds import fund_list, funds_of
from prefolio_service.services.portfolios.models import models_for
from prefolio_service.services.portfolios.storage import portfolios_of
from prefolio_service.services.portfolios.trading_costs import trading_cost_of
from prefolio_service.services.seen import Fact
from prefolio_service.services.sessions.access import label_and_token
from prefolio_service.services.sessions.state import State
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


def signing_facts(db: Db, advisor: Advisor, state: State) -> list[Fact]:
    """All that a signed report holds, besides what is typed with the sign-off."""
    record, terms = state.record, state.terms
    held, models = portfolios_of(db, record), model_facts(db, record.advisor_id, state.dataset)
    mixes = (f"{quoted(each.name)} ({mix_in_words(each.weights)})" for each in held)
    return [
        Fact("The session", f"At step {state.step}, with {count(len(state.answers), 'answer')}"),
        *plan_facts(terms),
        *limit_facts(terms),
        Fact("Portfolios", _listed(mixes), [each.id for each in held]),
        Fact("Models", _listed(each.heading.removeprefix("Model ") for each in models)),
        *models,
        *_fund_facts(funds_of(db, record), state.dataset),
        *cost_facts(db, record),
        *firm_facts(db),
        Fact("Your name", account_of(db, advisor).name or _NONE),
    ]


def terms_facts(terms: Terms) -> list[Fact]:
    return [
        *plan_facts(terms),
        *limit_facts(terms),
        Fact("Outlook", terms_in_words(terms)["Outlook"]),
        *_figure_facts(terms.outlook, "{}"),
    ]


def plan_facts(terms: Terms) -> list[Fact]:
    exact = terms.model_dump(include={"plan", "needed_on_the_day"})
    words = terms_in_words(terms)["Plan"] + ", needed on the day" * bool(terms.needed_on_the_day)
    return [
        Fact("Amount", money(terms.amount, terms.currency, exact=True)),
        Fact("Plan", words, exact),
    ]


def limit_facts(terms: Terms) -> list[Fact]:
    limits, words = terms.limits and terms.limits.model_dump(), terms_in_words(terms)
    return [
        Fact("Limits", words["Limits"], limits and (limits["assets"], limits["groups"])),
        Fact("Capacity for loss", words["Capacity for loss"]),
    ]


def capacity_facts(terms: Terms) -> list[Fact]:
    """For the investor, whose answer is a share of the balance."""
    share, balance = terms.capacity_for_loss, money(terms.balance, terms.currency)
    unlimited = "Any loss" if terms.capacity_asked else "Not given yet"
    words = unlimited if share is None else money(share * terms.balance, terms.currency)
    return [Fact("What you could afford to lose", f"{words}, out of {balance}")]


def filing_facts(db: Db, record: StoredSession) -> list[Fact]:
    label, token = label_and_token(db, record)
    link = "A new one has been made" if token else "Revoked"
    return [Fact("Filed under", label or "No name"), Fact("The client’s link", link, token)]


def fund_facts(db: Db, advisor_id: str | None, dataset: StoredDataset) -> list[Fact]:
    kept = fund_list(db, advisor_id, dataset)
    return [*_fund_facts(kept.funds, dataset), Fact("Trading cost", _in_words(kept.trading_cost))]


def model_facts(db: Db, advisor_id: str | None, dataset: StoredDataset) -> list[Fact]:
    return [
        Fact(f"Model {quoted(each.name)}", mix_in_words(each.weights), each.weights)
        for each in models_for(db, advisor_id, dataset)
    ]


def cost_facts(db: Db, record: StoredSession) -> list[Fact]:
    return [Fact("Trading cost", _in_words(trading_cost_of(db, record)))]


def kept_figure_facts(kept: Outlook | None) -> list[Fact]:
    return _figure_facts(kept, "{}, as kept for this market")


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


def _fund_facts(funds: Mapping[str, Fund], dataset: StoredDataset) -> list[Fact]:
    words = {
        asset: fund.name + ("" if fund.fee is None else f", at {_in_words(fund.fee)} a year")
        for asset, fund in funds.items()
    }
    return [Fact(f"Fund for {asset}", words.get(asset, _NONE)) for asset in dataset.assets]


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
