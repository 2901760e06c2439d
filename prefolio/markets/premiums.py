"""What each risky asset may be expected to earn over cash, trusting history's means very little.

As in Black and Litterman (1992), the prior is the premiums under which a reference mix would be
best. History then moves them as in Kozak, Nagel and Santosh (2020): it is believed about the
market's broad risks sooner than about the differences between similar assets.
docs/outlook.md has the formulas.
"""

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.simplex import minimise_on_simplex

# Judged: the prior counts as this many years of history, so a Sharpe ratio's standard error is 0.1.
PRIOR_YEARS = 100
# Cited: a broad stock market's premium of about 6% (Dimson, Marsh and Staunton 2006), at this risk.
_STOCK_SHARPE, _STOCK_VOLATILITY = 1 / 3, 0.18
# Judged: the most that mixing assets may give.
_MAX_MIX_SHARPE = 0.5
# Tuned: by the backtest benchmark. Two assets are alike by exp(-(1 - correlation) / _LIKENESS).
_LIKENESS = 0.1
# Judged: below this, one asset is a bet against the other.
_MIRROR_CORRELATION = -0.8
# Numerical: keeps the reference mix's programme well scaled.
_MIN_BUDGET = 0.01
# Judged: a record more standard errors than this from the prior counts as if it were this far.
_MAX_SURPRISE = 2.0


def risk_premiums(outcomes: Floats, observed: Floats, years: float) -> Floats:
    """Yearly premiums, from a year's `outcomes` about their means, shape (scenarios, assets).

    `observed` are the premiums that the assets earned in `years` of history.
    """
    volatility = outcomes.std(axis=0)
    standard = outcomes / volatility
    correlation = standard.T @ standard / len(standard)
    # Volatility beyond a stock market's could be diversified away, so it earns nothing.
    paid = np.minimum(1, _STOCK_VOLATILITY / volatility)
    # Calmer assets are held halfway between equal risk and equal money, and earn less for a risk.
    calm = np.sqrt(np.minimum(1, volatility / _STOCK_VOLATILITY))
    budgets, earned = np.maximum(calm * paid**2, _MIN_BUDGET), observed / volatility
    # Of two assets that mirror each other, only one can be paid: the one that has been.
    hedges = ((correlation < _MIRROR_CORRELATION) & (earned > earned[:, None])).any(axis=1)
    risks = np.zeros(len(volatility))
    risks[~hedges] = reference_risks(correlation[np.ix_(~hedges, ~hedges)], budgets[~hedges])

    prior = _implied_sharpe_ratios(standard, risks, _STOCK_SHARPE * calm * paid)
    limit = _MAX_SURPRISE / np.sqrt(years)
    surprise = np.clip(earned - prior, -limit, limit)
    evidence = correlation * risks * (risks @ paid**2) * years / PRIOR_YEARS
    moved = evidence @ np.linalg.solve(evidence + np.eye(len(risks)), surprise)
    return np.asarray(volatility * (prior + moved))


def reference_risks(correlation: Floats, budgets: Floats) -> Floats:
    """Each asset's weight times its volatility in the reference mix, scaled to sum to 1.

    They maximise 2 budgets' r - r' likeness r over r >= 0. So unlike assets get their budgets, and
    twins divide one budget between them.
    """
    likeness = np.exp((correlation - 1) / _LIKENESS)
    risks = minimise_on_simplex(likeness / np.outer(budgets, budgets)) / budgets
    return np.asarray(risks / risks.sum())


def _implied_sharpe_ratios(standard: Floats, risks: Floats, typical: Floats) -> Floats:
    """Those that pay each asset for what it loses when the reference mix does badly.

    The mix holds `risks` of the `standard` outcomes. Their average Sharpe ratio is the `typical`.
    """
    mix = standard @ risks
    spread = mix.std()
    if spread < 1e-6:
        # The assets hedge each other fully, so to pay for any would be to pay for no risk.
        return np.zeros(len(risks))
    sharpe = min(_MAX_MIX_SHARPE, risks @ typical / spread)
    marginal_utility = np.exp(-sharpe * mix / spread)
    losses = -marginal_utility @ standard
    return np.asarray(losses * sharpe * spread / (losses @ risks))
