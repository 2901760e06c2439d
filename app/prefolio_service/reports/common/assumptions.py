"""An outlook's assumptions, as a small table."""

from collections.abc import Mapping

from prefolio.elicitation import Terms
from prefolio.markets import Assumptions, Outlook
from prefolio_service.reports.common.formats import day, month, percent
from prefolio_service.reports.common.hedging import named
from prefolio_service.reports.common.panels import FigureTable

# A larger market lists only what is held.
_MAX_LISTED_IN_FULL = 15
_NOTABLE_FALL = 0.005


def assumptions_table(
    terms: Terms, weights: Mapping[str, float], by_advisor: bool
) -> FigureTable | None:
    """None for a session on history's windows."""
    assumed, given = terms.assumptions, terms.outlook or Outlook()
    if assumed is None:
        return None
    assets = list(assumed.expected)
    if len(assets) > _MAX_LISTED_IN_FULL:
        assets = [asset for asset in assets if weights.get(asset)]
    figures = {
        asset: [
            percent(assumed.expected[asset], 1) + "*" * (asset in given.expected | given.yields),
            f"±{percent(assumed.volatility[asset])}",
            percent(assumed.fees[asset], 2) if assumed.fees[asset] else "–",
        ]
        for asset in assets
    }
    return FigureTable(
        "What the outlook assumes",
        ("Investment", "Average return", "Usual swing", "Fee"),
        [[name, *row] for name, row in named(figures, terms).items()],
        [_basis(assumed, given, terms.plan is not None, by_advisor), *assumed.notes],
        # A note that ends in a year only gives the date of a rate.
        cautions=not all(note.removesuffix(".")[-4:].isdigit() for note in assumed.notes),
    )


def _basis(assumed: Assumptions, given: Outlook, planned: bool, by_advisor: bool) -> str:
    def own(figure: object) -> str:
        return "" if figure is None else "*"

    cash = f"Cash earns {percent(assumed.cash_rate, 1)}{own(given.cash_rate)}"
    if planned and assumed.long_run_cash_rate is not None:
        cash += f" at first and {percent(assumed.long_run_cash_rate, 1)} in the long run"
        cash += own(given.long_run_cash_rate)
    words = (
        f"Figures are for a year, before tax, from data up to {month(assumed.as_of)}. {cash}, and "
        f"prices rise by {percent(assumed.inflation, 1)}{own(given.inflation)}."
    )
    if planned and assumed.long_run_expected:
        words += " The plan also allows for long spells of higher inflation."
        words += _fading(assumed)
    if assumed.advisor_fee:
        words += f" Your advisor’s fee of {percent(assumed.advisor_fee, 2)} comes off each return."
    elif not any(assumed.fees.values()):
        words += " No fees are counted."
    if "*" in words or given.expected or given.yields:
        dated = f" on {day(given.dated)}" if given.dated else ""
        who = "set by your advisor" if by_advisor else "entered"
        words += f" Starred figures were {who}{dated}."
    return words


def _fading(assumed: Assumptions) -> str:
    falls = {
        asset: assumed.expected[asset] - level
        for asset, level in assumed.long_run_expected.items()
        if asset != assumed.cash
    }
    most = max(falls, key=falls.__getitem__, default=None)
    if most is None or falls[most] < _NOTABLE_FALL:
        return ""
    level = percent(assumed.long_run_expected[most], 1)
    return f" Unusually high returns fade over the years: for {most}, towards {level}."
