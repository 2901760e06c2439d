"""How a portfolio did in the scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from app.arrays import Floats
from app.markets.scenarios import Scenarios
from app.preferences.grids import round_step
from app.reports.charts import Axis, Chart, Layer
from app.reports.formats import percent, short_money

_BARS = 24


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One period in ten was worse than `bad`, and one in ten better than `good`."""

    returns: Floats
    probabilities: Floats
    worst: float
    worst_ended: date | None
    bad: float
    typical: float
    good: float
    chance_of_loss: float


def outcomes_of(weights: Mapping[str, float], scenarios: Scenarios) -> Outcomes:
    returns = scenarios.returns @ np.array([weights.get(asset, 0.0) for asset in scenarios.assets])
    chances = scenarios.probabilities
    bad, typical, good = np.quantile(
        returns, (0.1, 0.5, 0.9), weights=chances, method="inverted_cdf"
    ).tolist()
    worst = int(np.where(chances > 0, returns, np.inf).argmin())
    return Outcomes(
        returns,
        chances,
        worst=float(returns[worst]),
        worst_ended=scenarios.ends[worst] if scenarios.ends else None,
        bad=bad,
        typical=typical,
        good=good,
        chance_of_loss=float(chances[returns < 0].sum()),
    )


def outcome_chart(outcomes: Outcomes, amount: float, currency: str, title: str) -> Chart:
    """A histogram in money, with a bar's edge at zero so that no bar mixes gains and losses."""
    possible = outcomes.probabilities > 0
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
        f"How often each gain or loss happened. {percent(outcomes.chance_of_loss)} were losses.",
        Axis.over(
            title,
            min(bars[0], 0) * width,
            max(bars[-1] + 1, 0) * width,
            lambda gain: short_money(gain, currency, signed=True),
        ),
        Axis.over("How often", 0, heights.max() * 1.05, percent),
        layers,
    )
