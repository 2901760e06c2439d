"""The preferences that bind a portfolio: their shadow prices, and the portfolio without each."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prefolio.engine.formulation import Formulation
from prefolio.engine.sensitivity.baseline import Baseline
from prefolio.preferences.nominal import Mixture
from prefolio.problems.sensitivity import Binding
from prefolio.solvers.stability import loosened, with_preferences

# Numerical: the loosening that measures a price, as a share of the condition's size.
_NUDGE = 1e-5
# Numerical: a loss or a turnover below these is the solvers' rounding.
_NO_LOSS = 1e-10
_NO_TURNOVER = 1e-4


def binding(baseline: Baseline) -> Iterator[Binding]:
    """Highest price first.

    The value is convex in each bound. So a preference without a price can be left out at no loss to
    these weights, and at no gain to others: it binds only under another criterion than maximin.
    """
    prices = {place: _price(baseline, place) for place in _suspects(baseline)}
    for place, price in sorted(prices.items(), key=lambda entry: -(entry[1] or 0)):
        if price == 0 and baseline.plain:
            continue
        without = baseline.moved(_changed(baseline.formulation, place, None))
        if price != 0 or without is None or without.turnover > _NO_TURNOVER:
            index = baseline.formulation.kept[place]
            yield Binding(index=index, shadow_price=price, without=without)


def _suspects(baseline: Baseline) -> list[int]:
    """Where the inner programme is the whole story, a preference with no dual price has none."""
    formulation = baseline.formulation
    ambiguity_set, market = formulation.ambiguity_set, formulation.market
    places = range(len(ambiguity_set.preferences))
    if not baseline.plain or formulation.problem.utility.unbounded:
        return list(places)
    worst = ambiguity_set.worst_case(market.outcomes(baseline.weights), market.probabilities)
    priced = set(ambiguity_set.owners[worst.prices > 0].tolist())
    return [place for place in places if place in priced]


def _price(baseline: Baseline, place: int) -> float | None:
    """By loosening it a little, since duals are not unique where preferences overlap."""
    baseline.deadline.check()
    ambiguity_set = baseline.formulation.ambiguity_set
    if isinstance(ambiguity_set.preferences[place], Mixture):
        return None
    scales = ambiguity_set.scales[ambiguity_set.owners == place]
    nudge = _NUDGE * float(np.min(scales) if scales.size else 1)
    value = baseline.value_in(_changed(baseline.formulation, place, nudge))
    loss = 0.0 if value is None else baseline.value - value
    return float(f"{loss / nudge:.6g}") if loss > _NO_LOSS else 0.0


def _changed(formulation: Formulation, place: int, shift: float | None) -> Formulation:
    """With one preference loosened by `shift`, or left out."""
    preferences = list(formulation.ambiguity_set.preferences)
    preferences[place : place + 1] = [] if shift is None else [loosened(preferences[place], shift)]
    return replace(
        formulation, ambiguity_set=with_preferences(formulation.ambiguity_set, preferences)
    )
