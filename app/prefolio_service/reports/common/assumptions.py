"""An outlook's assumptions, as a small table."""

from collections.abc import Mapping

from prefolio.elicitation import Terms
from prefolio.markets import Assumptions, Outlook
from prefolio_service.reports.common.formats import day, month, percent
from prefolio_service.reports.common.panels import FigureTable

# A larger market lists only what is held.
_MAX_LISTED_IN_FULL = 15


def assumptions_table(
    terms: Terms, weights: Mapping[str, float] | None = None
) -> FigureTable | None:
    """None for a session on history's windows."""
    assumed, given = terms.assumptions, terms.outlook or Outlook()
    if assumed is None:
        return None
    assets = list(assumed.expected)
    if weights and len(assets) > _MAX_LISTED_IN_FULL:
        assets = [asset for asset in assets if weights.get(asset)]
    rows = [
        [
            asset,
            percent(assumed.expected[asset], 1) + "*" * (asset in given.expected),
            f"±{percent(assumed.volatility[asset])}",
            percent(assumed.fees[asset], 2) if assumed.fees[asset] else "–",
        ]
        for asset in assets
    ]
    return FigureTable(
        "What the outlook assumes",
        ("Investment", "Average return", "Usual swing", "Fee"),
        rows,
        [_basis(assumed, given, planned=terms.plan is not None), *assumed.notes],
    )


def _basis(assumed: Assumptions, given: Outlook, planned: bool) -> str:
    def own(figure: object) -> str:
        return "" if figure is None else "*"

    cash = f"Cash earns {percent(assumed.cash_rate, 1)}{own(given.cash_rate)}"
    if planned and assumed.long_run_cash_rate is not None:
        cash += f" at first and {percent(assumed.long_run_cash_rate, 1)} in the long run"
    words = (
        f"Figures are for a year, before tax, from data up to {month(assumed.as_of)}. {cash}, and "
        f"prices rise by {percent(assumed.inflation, 1)}{own(given.inflation)}."
    )
    if not any(assumed.fees.values()):
        words += " No fees are counted."
    if given.expected or given.cash_rate is not None or given.inflation is not None:
        dated = f" on {day(given.dated)}" if given.dated else ""
        words += f" Starred figures were set by your advisor{dated}."
    return words
