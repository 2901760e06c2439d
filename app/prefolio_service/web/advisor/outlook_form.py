"""The firm's own figures for an outlook, as an advisor types them beside the estimates."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Self

from starlette.datastructures import FormData

from prefolio.errors import InvalidInput
from prefolio.markets import Outlook
from prefolio.problems import checked
from prefolio_service.store.base import now
from prefolio_service.web.advisor.limits_form import text_of
from prefolio_service.web.percentages import FEES, RATES, percent_text, typed_percent


@dataclass(frozen=True)
class OutlookForm:
    """Percentages a year, as typed. An empty one is left to be estimated."""

    cash: str = ""
    cash_rate: str = ""
    inflation: str = ""
    expected: dict[str, str] = field(default_factory=dict)
    fees: dict[str, str] = field(default_factory=dict)
    dated: str = ""
    long_run_cash_rate: str = ""
    yields: dict[str, str] = field(default_factory=dict)
    kinds: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, outlook: Outlook | None) -> Self:
        if outlook is None:
            return cls()
        return cls(
            outlook.cash or "",
            percent_text(outlook.cash_rate),
            percent_text(outlook.inflation),
            {asset: percent_text(rate) for asset, rate in outlook.expected.items()},
            {asset: percent_text(rate) for asset, rate in outlook.fees.items()},
            outlook.dated.isoformat() if outlook.dated else "",
            percent_text(outlook.long_run_cash_rate),
            {asset: percent_text(rate) for asset, rate in outlook.yields.items()},
            outlook.kinds,
        )

    @classmethod
    def read(cls, data: FormData, fund_fees: Mapping[str, float]) -> Self:
        """A fee that is the fund's is left out, so that it goes on following the fund's."""

        def by_asset(prefix: str) -> dict[str, str]:
            names = (name for name in data if name.startswith(prefix))
            return {
                name.removeprefix(prefix): text for name in names if (text := text_of(data, name))
            }

        fees = by_asset("fee:")
        return cls(
            str(data.get("cash", "")),
            text_of(data, "cash_rate"),
            text_of(data, "inflation"),
            by_asset("expected:"),
            {name: fee for name, fee in fees.items() if fee != percent_text(fund_fees.get(name))},
            text_of(data, "dated"),
            text_of(data, "long_run_cash_rate"),
            by_asset("yield:"),
            by_asset("kind:"),
        )

    @property
    def named_assets(self) -> list[str]:
        return [*self.expected, *self.fees, *self.yields, *self.kinds, *filter(None, [self.cash])]

    def document(self) -> Outlook:
        fields = {
            "cash": self.cash or None,
            "cash_rate": typed_percent("Cash rate", self.cash_rate, RATES),
            "inflation": typed_percent("Inflation", self.inflation, RATES),
            "expected": {
                asset: typed_percent(f"{asset}, expected return", text, RATES)
                for asset, text in self.expected.items()
            },
            "fees": {
                asset: typed_percent(f"{asset}, fee", text, FEES)
                for asset, text in self.fees.items()
            },
            "long_run_cash_rate": typed_percent(
                "Long-run cash rate", self.long_run_cash_rate, RATES
            ),
            "yields": {
                asset: typed_percent(f"{asset}, yield", text, RATES)
                for asset, text in self.yields.items()
            },
            "kinds": dict(self.kinds),
            "dated": self._day() if self.dated else None,
        }
        return checked(Outlook, fields)

    def _day(self) -> date:
        with suppress(ValueError):
            # East of Greenwich it may be tomorrow already.
            if (day := date.fromisoformat(self.dated)) <= now().date() + timedelta(days=1):
                return day
        raise InvalidInput("Date of these figures: give today or an earlier day, as 2025-01-31.")
