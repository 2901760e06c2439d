"""The posterior over utilities, with each one's regret for each portfolio on a fixed menu.

It serves to choose questions, to judge how settled a portfolio is, and to describe the investor.
Each reading has its own way to it.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from prefolio.elicitation.menu import menu_outcomes
from prefolio.elicitation.utilities import Utilities
from prefolio.markets.scenarios import Scenarios
from prefolio.numerics.arrays import Floats
from prefolio.solvers.feasible import FeasibleSet

# Numerical: in a market with nothing to choose, regrets are shares of this much of the usual range.
_LEAST_VALUE = 1e-4


@dataclass(frozen=True, eq=False)
class MenuValues:
    """The certainty equivalents of the menu's portfolios under the prior's utilities.

    `outcomes` is (portfolios, scenarios), `masses` is (portfolios, grid points), `equivalents` is
    (utilities, portfolios), and `products` holds the expected product of each two portfolios'
    outcomes. `information_value` is the mean certainty equivalent lost by giving everyone one
    portfolio: the most that questions can gain.
    """

    utilities: Utilities
    outcomes: Floats
    masses: Floats
    equivalents: Floats
    products: Floats
    information_value: float

    def to(self, utilities: Utilities) -> "MenuValues":
        """The same menu's worth to other utilities on the same grid."""
        return self if utilities is self.utilities else _valued_by(self, utilities)

    def regrets(self, equivalents: Floats) -> Floats:
        """For some rows of the `equivalents`, as a share of the value of information."""
        return np.asarray(
            (equivalents.max(axis=1, keepdims=True) - equivalents) / self.information_value
        )


@dataclass(frozen=True, eq=False)
class Beliefs:
    """A sample of the prior's utilities, with `shares` that sum to 1."""

    menu: MenuValues
    utilities: Utilities
    shares: Floats
    equivalents: Floats

    @classmethod
    def sampled(cls, menu: MenuValues, drawn: ArrayLike) -> "Beliefs":
        """`drawn` indexes the menu's utilities, with repeats."""
        chosen, counts = np.unique(drawn, return_counts=True)
        utilities, shares = menu.utilities.subset(chosen), counts / counts.sum()
        return cls(menu, utilities, shares, menu.equivalents[chosen])

    @cached_property
    def regrets(self) -> Floats:
        """Shape (utilities, portfolios), as a share of the value of information."""
        return self.menu.regrets(self.equivalents)

    def quantile(self, figures: Floats, levels: ArrayLike) -> Floats:
        """Of `figures` whose last axis is the utility's. The first axis is then the level's."""
        # NumPy's weighted `inverted_cdf`, in a third of its time.
        order = figures.argsort()
        reached = self.shares.take(order).cumsum(axis=-1)
        places = np.greater.outer(levels, reached / reached[..., -1:]).argmin(axis=-1)
        ascending = np.take_along_axis(figures, order, -1)
        return np.asarray(ascending[*np.indices(figures.shape[:-1]), places])


@lru_cache(maxsize=4)
def _valued_by(menu: MenuValues, utilities: Utilities) -> MenuValues:
    equivalents = utilities.certainty_equivalents(menu.masses)
    return replace(menu, utilities=utilities, equivalents=equivalents)


def menu_values(
    scenarios: Scenarios,
    utilities: Utilities,
    usual: tuple[float, float],
    feasible: FeasibleSet | None = None,
) -> MenuValues:
    """`usual` is the range where most of the market's outcomes fall."""
    return _menu_values(scenarios, utilities, usual, _Limits.of(feasible))


@dataclass(frozen=True)
class _Limits:
    """A feasible set that compares by its limits, to serve as a cache key."""

    numbers: tuple[bytes | float | None, ...]
    feasible: FeasibleSet | None = field(compare=False)

    @classmethod
    def of(cls, feasible: FeasibleSet | None) -> "_Limits":
        if feasible is None:
            return cls((), None)
        shares = feasible.lower, feasible.upper
        groups = feasible.groups, feasible.group_lower, feasible.group_upper
        return cls((*(each.tobytes() for each in (*shares, *groups)), feasible.capacity), feasible)


@lru_cache(maxsize=8)
def _menu_values(
    scenarios: Scenarios, utilities: Utilities, usual: tuple[float, float], limits: _Limits
) -> MenuValues:
    low, high = usual
    outcomes = menu_outcomes(scenarios, limits.feasible, high - low)
    masses = np.array([utilities.masses(each, scenarios.probabilities) for each in outcomes])
    equivalents = utilities.certainty_equivalents(masses)
    value = equivalents.max(axis=1).mean() - equivalents.mean(axis=0).max()
    products = (outcomes * scenarios.probabilities) @ outcomes.T
    return MenuValues(
        utilities,
        outcomes,
        masses,
        # Samples read whole rows.
        np.ascontiguousarray(equivalents),
        products,
        max(float(value), _LEAST_VALUE * (high - low)),
    )
