"""A discrete efficient set: a few dozen portfolios, one of them near most investors' optimum.

Regrets over this menu stand in for full solves when questions are compared.
"""

from collections.abc import Callable

import numpy as np

from prefolio.markets.scenarios import Scenarios
from prefolio.numerics.arrays import Floats
from prefolio.numerics.lp import LinearProgram
from prefolio.solvers.feasible import FeasibleSet, tail_loss
from prefolio.solvers.scenario_matrix import ScenarioMatrix

# Numerical, all of these: the menu need only come near each optimum.
# Tastes as (absolute risk aversion times the usual range's width, extra weight on losses).
_TASTES = np.array(
    [(0.0, 0.0)]
    + [(aversion, 0.0) for aversion in np.geomspace(0.5, 40, 15)]
    + [(aversion, extra) for aversion in (0.2, 1.5, 4) for extra in (1, 3, 8)]
)
_STEPS, _SEARCHING_STEPS = 60, 10
_FILLERS = 28
# Portfolios whose outcomes differ by less than this share of the usual range count as one.
_ALIKE = 0.004


def menu_outcomes(scenarios: Scenarios, feasible: FeasibleSet | None, width: float) -> Floats:
    """Shape (portfolios, scenarios): each taste's best portfolio, and mixtures of neighbours."""
    chances = scenarios.probabilities
    best = _best_outcomes(scenarios, feasible, width)
    spreads = np.sqrt((best - (best @ chances)[:, None]) ** 2 @ chances)
    order = np.argsort(spreads, kind="stable")
    evenly = np.linspace(spreads.min(), spreads.max(), _FILLERS)
    places = np.interp(evenly, spreads[order], np.arange(order.size))
    mixtures = np.maximum(1 - np.abs(places[:, None] - np.arange(order.size)), 0)
    menu = np.vstack([best, mixtures @ best[order]])
    if feasible is not None and feasible.capacity is not None:
        menu = _within_capacity(menu, chances, feasible.capacity)
    kept = menu[:1]
    for outcomes in menu:
        if ((kept - outcomes) ** 2 @ chances).min() > (_ALIKE * width) ** 2:
            kept = np.vstack([kept, outcomes])
    return kept


def _within_capacity(menu: Floats, chances: Floats, capacity: float) -> Floats:
    """Mixes each portfolio beyond capacity with the boldest one within it, until it fits.

    Tail loss is convex, so the mixture's is at most the mixture of the two. Exact corners of a set
    with a capacity would take hundreds of cutting planes each.
    """
    losses = np.array(
        [tail_loss(ScenarioMatrix(row[:, None], chances), np.ones(1)) for row in menu]
    )
    capacity = max(capacity, losses.min())
    anchor = np.where(losses <= capacity, losses, -np.inf).argmax()
    over = losses > capacity
    shares = np.ones(len(menu))
    shares[over] = (capacity - losses[anchor]) / (losses[over] - losses[anchor])
    return np.asarray(menu[anchor] + shares[:, None] * (menu - menu[anchor]))


def _best_outcomes(scenarios: Scenarios, feasible: FeasibleSet | None, width: float) -> Floats:
    """Frank and Wolfe's method for all tastes at once.

    Only the first steps search the whole feasible set. The rest mix the corners met by then,
    which keeps hundreds of assets, or a programme for each corner, affordable.
    """
    returns, chances = scenarios.returns, scenarios.probabilities
    aversions, extras = _TASTES[:, :1] / width, _TASTES[:, 1:]
    best_corners = _corner_finder(returns, feasible)
    outcomes = np.zeros((len(_TASTES), len(returns)))
    corners = outcomes[:0]
    for step in range(_STEPS):
        above_worst = outcomes - outcomes[:, chances > 0].min(axis=1, keepdims=True)
        slopes = np.exp(-aversions * above_worst.clip(0)) * (1 + extras * (outcomes < 0)) * chances
        if step < _SEARCHING_STEPS:
            found = np.vstack([corners, best_corners(slopes @ returns)])
            corners = np.array(list({corner.tobytes(): corner for corner in found}.values()))
        towards = corners[(slopes @ corners.T).argmax(axis=1)]
        outcomes += 2 / (step + 2) * (towards - outcomes)
    return outcomes


def _corner_finder(returns: Floats, feasible: FeasibleSet | None) -> Callable[[Floats], Floats]:
    """A function from rows of gains for each asset to the outcomes of the best corners."""
    if feasible is None:
        return lambda gains: returns.T[np.unique(gains.argmax(axis=1))]
    program = LinearProgram(primal=True)
    feasible.add_to(program)

    def corner(gains: Floats) -> Floats:
        program.set_cost(-gains / (np.abs(gains).max() or 1.0))
        program.solve()
        return program.values().round(9)

    return lambda rows: np.unique([corner(gains) for gains in rows], axis=0) @ returns.T
