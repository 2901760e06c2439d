"""The outcomes that questions may use: round sums of money within the market's usual range."""

import math
from functools import lru_cache

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.markets.scenarios import Scenarios
from prefolio.numerics.arrays import Floats
from prefolio.preferences.grids import fitted_domain
from prefolio.preferences.shapes import Shape

# Judged: the fewest steps of the ladder, and the fewest for which sums need no cents.
_MIN_STEPS = 48
_MIN_WHOLE_STEPS = 8
_CENT = 0.01
# Tuned, by the `questions` benchmark: the quantiles that are a bad and a good outcome, and the
# interquartile ranges within which they are held.
_BAD_SHARE, _GOOD_SHARE = 0.02, 0.95
_FENCE = 2.0
# Judged: even a riskless market is asked about gains and losses that a person can feel.
_LEAST_REACH = 0.05
# Numerical.
_ROUNDING = 1e-9


def default_domain(scenarios: Scenarios) -> tuple[float, float]:
    """Covers the market, and leaves room for questions about a gain and a loss."""
    low, high = fitted_domain(scenarios.returns, (-_LEAST_REACH, _LEAST_REACH))
    # No outlook loses more than everything, however coarsely great gains make the ends round.
    return (low if scenarios.assumptions is None else max(low, -1.0)), high


def question_range(
    scenarios: Scenarios, amount: float, domain: tuple[float, float], shape: Shape = "concave"
) -> tuple[float, float]:
    """The usual range, with ends that are round sums of `amount`.

    For a merely increasing utility it goes on to the domain's top. Otherwise the worst case would
    do all its rising above the questions, meet every answer, and leave the portfolio unmoved.
    """
    low, high = usual_range(scenarios, domain)
    if shape == "increasing":
        high = domain[1]
    # Beside the gains of a long horizon, a small loss would be rounded away.
    low = min(low, max(-high / (_MIN_STEPS - 2), domain[0]))
    return _round_ends(low, high, amount)


@lru_cache(maxsize=16)
def usual_range(scenarios: Scenarios, domain: tuple[float, float]) -> tuple[float, float]:
    """From a bad to a good outcome of the market's riskier assets, inside the domain.

    Each asset's bad and good outcome is a quantile, held within twice the interquartile range of
    its quartiles, so no single scenario stretches the range. The wildest quarter of the assets is
    passed over, unless one has the highest mean: the maximin portfolio starts out all in that one,
    and leaves it only as far as the answers cover its outcomes.
    """
    bad, lower, upper, good = np.quantile(
        scenarios.returns,
        [_BAD_SHARE, 0.25, 0.75, _GOOD_SHARE],
        axis=0,
        weights=scenarios.probabilities,
        method="inverted_cdf",
    )
    reach = np.maximum(_FENCE * (upper - lower), _LEAST_REACH)
    bad, good = np.maximum(bad, lower - reach), np.minimum(good, upper + reach)
    boldest = (scenarios.probabilities @ scenarios.returns.clip(bad, good)).argmax()
    low = float(min(np.quantile(bad, 0.25, method="lower"), bad[boldest]))
    high = float(max(np.quantile(good, 0.75, method="higher"), good[boldest]))
    low, high = max(min(low, -_LEAST_REACH), domain[0]), min(max(high, _LEAST_REACH), domain[1])
    if high - low < _LEAST_REACH:
        return max(high - _LEAST_REACH, domain[0]), min(low + _LEAST_REACH, domain[1])
    return low, high


def ladder(low: float, high: float, amount: float) -> Floats:
    """The evenly spaced returns from `low` to `high` that are round sums of `amount`."""
    step = _round_step((high - low) * amount)
    first = math.ceil(low * amount / step - _ROUNDING)
    last = math.floor(high * amount / step + _ROUNDING)
    if last - first < 2:
        raise InvalidInput(
            f"Returns from {low:g} to {high:g} on an amount of {amount:g} leave no three distinct "
            "sums of money to ask about. Widen the domain or raise the amount."
        )
    return np.clip(np.arange(first, last + 1) * step / amount, low, high)


def _round_step(width: float) -> float:
    """The largest of 1, 2, 5, 10, 20, ... that cuts `width` finely enough, in cents if need be."""
    most = max(width / _MIN_STEPS, 1.0 if width >= _MIN_WHOLE_STEPS else _CENT)
    most *= 1 + _ROUNDING
    power = 10.0 ** math.floor(math.log10(most))
    return max(digit * power for digit in (1, 2, 5) if digit == 1 or digit * power <= most)


def _round_ends(low: float, high: float, amount: float) -> tuple[float, float]:
    """Move the ends in until both are on their own ladder, with a rung at their midpoint."""
    while True:
        rungs = ladder(low, high, amount)
        if len(rungs) % 2 == 0:
            rungs = rungs[:-1]
        if (rungs[0], rungs[-1]) == (low, high):
            return low, high
        low, high = float(rungs[0]), float(rungs[-1])
