"""What an outlook assumes: as a firm asks for it, and with every figure filled in.

Rates are yearly decimals.
"""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from prefolio.errors import InvalidInput
from prefolio.markets.assets import AssetKind, Day
from prefolio.problems.base import Document, Input, Name, checked
from prefolio.problems.keywords import Fields
from prefolio.problems.python_values import plain
from prefolio.problems.sizes import MAX_ASSETS

Rate = Annotated[float, Field(ge=-0.5, le=1)]
Fee = Annotated[float, Field(ge=0, le=0.2)]


class Outlook(Input):
    """Forward-looking scenarios from a dated history. What is left out is estimated.

    Parameters
    ----------
    cash
        The name of the asset that is cash.
    cash_rate, long_run_cash_rate, inflation
        What cash earns now, where that drifts to in a plan, and how fast prices rise. Like every
        rate here, they are yearly decimals.
    expected, fees, yields
        By asset: the mean return before fees, what holding it costs, and today's yield.
    advisor_fee
        What is charged on every asset, on top of those fees.
    kinds
        By asset: "stocks", "bonds", "cash" or "other".
    hedged
        Whether the assets are hedged to the currency whose `cash_rate` is given.
    dated
        When these figures were set.

    Examples
    --------
    >>> outlook = prefolio.Outlook(cash_rate=0.04, fees={"US stocks": 0.002})
    """

    cash: Name | None = Field(None, description="The asset that is cash. Recognised if left out.")
    cash_rate: Rate | None = Field(None, description="What cash earns. The latest if left out.")
    inflation: Rate | None = Field(None, description="For sums in today's money.")
    expected: Annotated[dict[Name, Rate], Field(max_length=MAX_ASSETS)] = Field(
        {}, description="By asset, the firm's own mean return over a year, before fees."
    )
    fees: Annotated[dict[Name, Fee], Field(max_length=MAX_ASSETS)] = Field(
        {}, description="By asset, what holding it costs."
    )
    advisor_fee: Fee | None = Field(
        None, description="Charged on every asset. In a session, the advisor's usual if left out."
    )
    kinds: Annotated[dict[Name, AssetKind], Field(max_length=MAX_ASSETS)] = Field(
        {}, description="By asset, what it is. Bundled and fetched markets know their own."
    )
    yields: Annotated[dict[Name, Rate], Field(max_length=MAX_ASSETS)] = Field(
        {},
        description="By asset, today's yield of a bond fund, the dividend yield of a stock fund, "
        "or what cash pays in the market's own currency.",
    )
    long_run_cash_rate: Rate | None = Field(
        None, description="Where a plan's cash rate drifts to. Inflation plus 0.5% if left out."
    )
    hedged: bool = Field(
        False,
        description="The assets are held through funds hedged to the session's currency. Then "
        "`cash_rate` is required, and it, `inflation` and `expected` are that currency's.",
    )
    dated: Day | None = Field(None, description="When the firm set these figures.")

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            cash: str | None = ...,
            cash_rate: float | None = ...,
            inflation: float | None = ...,
            expected: Mapping[str, float] = ...,
            fees: Mapping[str, float] = ...,
            advisor_fee: float | None = ...,
            kinds: Mapping[str, AssetKind] = ...,
            yields: Mapping[str, float] = ...,
            long_run_cash_rate: float | None = ...,
            hedged: bool = ...,
            dated: date | str | None = ...,
        ) -> None: ...


OutlookLike = Outlook | Fields | bool | None


class _Asked(Document):
    """So that a fault is placed within `outlook`."""

    outlook: Outlook


def outlook_of(given: OutlookLike) -> Outlook | None:
    """True is an outlook with every figure estimated, and False is none."""
    given = plain(given)
    if given is None or isinstance(given, bool):
        return Outlook() if given else None
    if not isinstance(given, Outlook | Mapping):
        raise InvalidInput("outlook: must be True, False, an Outlook or a dict of its fields.")
    return given if isinstance(given, Outlook) else checked(_Asked, {"outlook": given}).outlook


class Assumptions(Document):
    """The figures that an outlook's scenarios were built from."""

    as_of: Day = Field(description="The last date of the history.")
    cash: str | None = Field(description="The asset that is cash, if the market has one.")
    cash_rate: float
    long_run_cash_rate: float | None = Field(
        None,
        description="Where the cash rate drifts to in a plan. Where it is `null`, as in some "
        "sessions of earlier releases, the cash rate holds throughout.",
    )
    inflation: float
    expected: dict[str, float] = Field(description="Each asset's mean return, before fees.")
    fees: dict[str, float]
    advisor_fee: float = Field(0.0, description="Charged on every asset, on top of its own fee.")
    volatility: dict[str, float] = Field(description="The standard deviation of a year's return.")
    long_run_expected: dict[str, float] = Field({}, description="Where each drifts to in a plan.")
    kinds: dict[str, AssetKind] = Field({}, description="Of the assets whose kind is known.")
    yields: dict[str, float] = Field({}, description="Of the stocks and bonds that have one.")
    rates_as_of: Day | None = Field(
        None,
        description="The date of the oldest cash rate or bond yield in use, if any has one.",
    )
    hedged_from: float | None = Field(
        None, description="If the assets are hedged, the cash rate in the market's own currency."
    )
    notes: list[str] = Field([], description="What else to know about these figures, in words.")
