"""The saver's own money, where it is not the market's: its rates, which they must confirm.

Forms hold an outlook's figures in the market's currency, so that one set serves every client.
A session's outlook has them in the saver's.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from prefolio.elicitation import Terms
from prefolio.errors import InvalidInput
from prefolio.markets import Outlook, currency_name
from prefolio_service.web.percentages import RATES, percent_text, typed_percent


@dataclass(frozen=True)
class HedgeForm:
    """Percentages a year, as typed for `currency`. They start as a guess, the same for any."""

    currency: str = ""
    wanted: bool = True
    cash_rate: str = "2"
    inflation: str = "2.5"
    long_run_cash_rate: str = ""

    @classmethod
    def of(cls, terms: Terms) -> Self:
        if (outlook := terms.outlook) is None or not outlook.hedged or terms.assumptions is None:
            return cls()
        rates = terms.assumptions.cash_rate, outlook.inflation, outlook.long_run_cash_rate
        return cls(terms.currency, True, *map(percent_text, rates))

    @classmethod
    def read(cls, data: Mapping[str, object]) -> Self:
        """A post from before pages asked about hedging means what it did: no hedge."""
        if not (currency := str(data.get("own_currency", ""))):
            return cls(wanted="own_currency" in data)
        names = ("own_cash_rate", "own_inflation", "own_long_run_cash_rate")
        return cls(currency, "hedged" in data, *(str(data.get(each, "")).strip() for each in names))

    def shown_for(self, currency: str) -> Self:
        """Another currency's rates are of no use."""
        if currency == self.currency:
            return self
        return replace(type(self)(), currency=currency, wanted=self.wanted or bool(self.currency))

    def applied(self, outlook: Outlook, currency: str, cash: str, usual_rate: float) -> Outlook:
        """`cash` is the market's cash asset. It earns `usual_rate`, unless the outlook says."""
        if currency != self.currency:
            raise InvalidInput(f"Confirm what cash in {currency_name(currency)} earns, then go on.")
        own = typed_percent("Interest on cash", self.cash_rate, RATES)
        if own is None:
            raise InvalidInput(
                f"Interest on cash: say what savings in {currency_name(currency)} earn."
            )
        stated = (outlook.cash_rate, outlook.expected.get(cash), outlook.yields.get(cash))
        theirs = next((rate for rate in stated if rate is not None), None)
        carry = own - (usual_rate if theirs is None else theirs)
        return outlook.model_copy(
            update={
                "hedged": True,
                "cash_rate": own,
                "inflation": typed_percent("Rise in prices", self.inflation, RATES),
                "long_run_cash_rate": typed_percent(
                    "Long-run cash rate", self.long_run_cash_rate, RATES
                ),
                "expected": _moved(outlook.expected, cash, carry),
                "yields": outlook.yields | ({} if theirs is None else {cash: theirs}),
            }
        )


def without_hedge(terms: Terms) -> Outlook | None:
    """The session's outlook in the market's own currency."""
    outlook, assumed = terms.outlook, terms.assumptions
    if outlook is None or assumed is None or assumed.hedged_from is None:
        return outlook
    yields, cash = dict(outlook.yields), assumed.cash or ""
    return outlook.model_copy(
        update={
            "hedged": False,
            "cash_rate": yields.pop(cash, None),
            "inflation": None,
            "long_run_cash_rate": None,
            "expected": _moved(outlook.expected, cash, assumed.hedged_from - assumed.cash_rate),
            "yields": yields,
        }
    )


def _moved(expected: Mapping[str, float], cash: str, carry: float) -> dict[str, float]:
    least, most = RATES
    return {
        asset: min(max(round(rate + carry, 9), least), most)
        for asset, rate in expected.items()
        if asset != cash
    }
