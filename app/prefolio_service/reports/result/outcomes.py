"""How a portfolio fares in the scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from prefolio.elicitation import Terms
from prefolio.engine import round_step
from prefolio.markets import Scenarios
from prefolio_service.reports.common.charts import Axis, Chart, Layer
from prefolio_service.reports.common.formats import count, month, percent, span
from prefolio_service.services.sessions.state import State

_BARS = 24


@dataclass(frozen=True, eq=False)
class OutcomeSpread:
    """One period in ten was worse than `bad`, and one in ten better than `good`.

    One in a hundred was worse than `very_bad`.
    """

    returns: NDArray[np.float64]
    probabilities: NDArray[np.float64]
    worst: float
    worst_ended: date | None
    very_bad: float
    bad: float
    typical: float
    good: float
    chance_of_loss: float

    @property
    def losses_in_words(self) -> str:
        """Rounding must not turn a rare loss into none."""
        if not self.chance_of_loss:
            return "It loses money in none of them."
        share = "under 1%" if self.chance_of_loss < 0.01 else percent(self.chance_of_loss)
        return f"It loses money in {share} of them."


def outcomes_of(weights: Mapping[str, float], scenarios: Scenarios) -> OutcomeSpread:
    returns = scenarios.returns @ np.array([weights.get(asset, 0.0) for asset in scenarios.assets])
    chances = scenarios.probabilities
    very_bad, bad, typical, good = np.quantile(
        returns, (0.01, 0.1, 0.5, 0.9), weights=chances, method="inverted_cdf"
    ).tolist()
    worst = int(np.where(chances > 0, returns, np.inf).argmin())
    return OutcomeSpread(
        returns,
        chances,
        worst=float(returns[worst]),
        worst_ended=scenarios.ends[worst] if scenarios.ends else None,
        very_bad=very_bad,
        bad=bad,
        typical=typical,
        good=good,
        chance_of_loss=float(chances[returns < 0].sum()),
    )


def highlights(outcomes: OutcomeSpread, state: State) -> list[tuple[str, float, str]]:
    """The bad, typical, good and a far worse return, each with its name and a remark."""
    period, ended = period_name(state), outcomes.worst_ended
    if state.terms.assumptions:
        last = (f"Very bad {period}", outcomes.very_bad, "1 in 100 is worse")
    elif ended:
        last = ("Worst on record", outcomes.worst, f"ended {month(ended)}")
    else:
        last = ("Lowest outcome", outcomes.worst, "of those given")
    one, many = ("was", "were") if ended else ("is", "are")
    return [
        (f"Bad {period}", outcomes.bad, f"1 in 10 {one} worse"),
        (f"Typical {period}", outcomes.typical, f"half {many} better"),
        (f"Good {period}", outcomes.good, f"1 in 10 {one} better"),
        last,
    ]


def period_name(state: State) -> str:
    if state.dataset.dates is None:
        return "outcome"
    return "year" if state.terms.horizon_months == 12 else "period"


def scenario_source(state: State) -> str:
    """Such as "808 overlapping periods of 1 year, from 1949 to 2017"."""
    if state.terms.assumptions:
        cases = count(len(state.scenarios.returns), "simulated " + period_name(state))
        return f"{cases} of the outlook"
    ends, dates, months = state.scenarios.ends, state.dataset.dates, state.terms.horizon_months
    if not ends or not dates:
        return count(len(state.scenarios.returns), "given scenario")
    overlapping = len(ends) < state.dataset.periods
    periods = count(len(ends), "overlapping period" if overlapping else "period")
    return f"{periods} of {span(months)}, from {dates[0][:4]} to {dates[-1][:4]}"


def outcome_chart(outcomes: OutcomeSpread, terms: Terms) -> Chart:
    """A histogram in money, with a bar's edge at zero so that no bar mixes gains and losses."""
    amount, possible = terms.balance, outcomes.probabilities > 0
    gains = outcomes.returns[possible] * amount
    width = round_step(max(gains.max(initial=0) - gains.min(initial=0), amount / 100) / _BARS)
    bars, bar_of = np.unique(np.floor(gains / width), return_inverse=True)
    heights = np.bincount(bar_of, outcomes.probabilities[possible])
    layers = []
    for style, label, chosen in (("gains", "Gains", bars >= 0), ("losses", "Losses", bars < 0)):
        if chosen.any():
            x = (bars[chosen, None] + (0.06, 0.06, 0.94, 0.94)) * width
            y = heights[chosen, None] * np.array((0, 1, 1, 0))
            layers.append(Layer("area", style, label, x.ravel().tolist(), y.ravel().tolist()))
    return Chart(
        f"How often each gain or loss comes up. {percent(outcomes.chance_of_loss)} are losses.",
        Axis.of_money(
            f"Gain or loss after {span(terms.horizon_months)}",
            min(bars[0], 0) * width,
            max(bars[-1] + 1, 0) * width,
            terms.currency,
            signed=True,
        ),
        Axis.over("How often", 0, heights.max() * 1.05, percent),
        layers,
    )
