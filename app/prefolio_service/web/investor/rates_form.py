"""Today's interest rates, as anyone may state them on the start page."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from prefolio.errors import InvalidInput
from prefolio.markets import Asset, AssetKind, Outlook
from prefolio.problems import checked
from prefolio_service.services.markets.datasets import details_of
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.web.hedge_form import HedgeForm
from prefolio_service.web.percentages import RATES, typed_percent


@dataclass(frozen=True)
class RatesForm:
    """`cash_rate` and `bond_yield` are in the `market`'s currency, as typed."""

    market: StoredDataset
    currency: str
    hedge: HedgeForm
    cash_rate: str = ""
    bond_yield: str = ""

    @classmethod
    def read(cls, market: StoredDataset, currency: str, data: Mapping[str, object]) -> Self:
        typed = (str(data.get(name, "")).strip() for name in ("cash_rate", "bond_yield"))
        return cls(market, currency, HedgeForm.read(data), *typed)

    @cached_property
    def cash(self) -> Asset | None:
        return next(iter(self._of_kind("cash")), None)

    @cached_property
    def bond(self) -> Asset | None:
        """The longest that has a yield."""
        bonds = [each for each in self._of_kind("bonds") if each.latest_yield]
        return max(bonds, key=lambda each: each.maturity_years or 0, default=None)

    @property
    def can_hedge(self) -> bool:
        return self.cash is not None and self.market.currency not in (None, self.currency)

    @property
    def unconfirmed(self) -> bool:
        return self.can_hedge and self.hedge.wanted and self.hedge.currency != self.currency

    def outlook(self) -> Outlook:
        cash_rate = typed_percent("Interest on cash today", self.cash_rate, RATES)
        outlook = checked(Outlook, {"cash_rate": cash_rate, "yields": self._yields()})
        if self.cash and self.can_hedge and self.hedge.wanted:
            # No expected return is stated, so none has to be converted at the market's rate.
            return self.hedge.applied(outlook, self.currency, self.cash.name, usual_rate=0)
        return outlook

    def _yields(self) -> dict[str, float]:
        """Shorter bonds keep their distance from the one that was stated."""
        if (stated := typed_percent("Bond yield today", self.bond_yield, RATES)) is None:
            return {}
        if self.bond is None or self.bond.latest_yield is None:
            raise InvalidInput("This market has no government bonds. Leave the bond yield empty.")
        change = stated - self.bond.latest_yield.rate
        return {
            each.name: round(each.latest_yield.rate + change, 9)
            for each in self._of_kind("bonds")
            if each.latest_yield
        }

    def _of_kind(self, kind: AssetKind) -> list[Asset]:
        return [each for each in details_of(self.market) if each.kind == kind]
