"""The maximin portfolio as one linear programme, for concave shapes (Proposition 3.3).

It is the dual of (8.1). Scenario k's probability is spread over the grid points t_i as mu_ik,
without raising its mean, and the masses q_i that result are valued by the worst utility:

    max theta - c'lambda   over x in X, mu >= 0, lambda >= 0, q and theta, such that
    sum_i mu_ik = p_k,   sum_i mu_ik t_i <= p_k x'xi_k,   q_i = sum_k mu_ik,
    sum_i q_i h_l(t_i) + (A'lambda)_l >= theta   for every generator h_l.

The last rows are the paper's with its theta_i and v_i eliminated. There are N x K columns mu.
"""

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import LinearProgram
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.scenario_matrix import Solution


def maximin(ambiguity_set: AmbiguitySet, feasible: FeasibleSet, deadline: Deadline) -> Solution:
    program = LinearProgram(deadline=deadline, primal=True)
    feasible.add_to(program)
    first_mass = _value_masses(program, ambiguity_set)
    _spread_scenarios(program, ambiguity_set.grid, feasible, first_mass)
    weights = feasible.solve(program)
    return Solution(weights, "optimal", -program.solve())


def _value_masses(program: LinearProgram, ambiguity_set: AmbiguitySet) -> int:
    """Adds q, lambda, theta and the generators' rows. Returns q's first column."""
    generators, scales = ambiguity_set.generators, ambiguity_set.scales
    points, size = ambiguity_set.grid.size, ambiguity_set.total.size
    first_mass = program.add_columns(points)
    program.add_columns(scales.size, cost=ambiguity_set.bounds / scales)
    program.add_columns(1, -np.inf, cost=-1.0)
    levels = np.zeros((size, points))
    rises = generators.slopes(np.eye(generators.count)) * generators.widths
    levels[: generators.count, 1:] = rises.cumsum(axis=1)
    rows = [np.zeros((size, first_mass)), levels, ambiguity_set.matrix.T / scales]
    program.add_rows(np.column_stack([*rows, -ambiguity_set.total]), lower=0.0)
    return first_mass


def _spread_scenarios(
    program: LinearProgram, grid: Floats, feasible: FeasibleSet, first_mass: int
) -> None:
    """Adds mu, held as mu_ik / p_k, with outcomes measured in shares of the domain."""
    market, points = feasible.market, grid.size
    scenarios, n = market.returns.shape
    t, returns = (grid - grid[0]) / np.ptp(grid), (market.returns - grid[0]) / np.ptp(grid)
    mu = program.add_columns(scenarios * points) + np.arange(scenarios * points).reshape(-1, points)
    program.add_sparse_rows(np.full(scenarios, points), mu, np.ones(mu.shape), 1.0, 1.0)
    program.add_sparse_rows(
        np.full(scenarios, n + points),
        np.c_[np.tile(np.arange(n), (scenarios, 1)), mu],
        np.c_[-returns, np.tile(t, (scenarios, 1))],
        upper=0.0,
    )
    program.add_sparse_rows(
        np.full(points, 1 + scenarios),
        np.c_[first_mass + np.arange(points), mu.T],
        np.tile(np.r_[-1.0, market.probabilities], (points, 1)),
        0.0,
        0.0,
    )
