"""The paper's own method, as a baseline: COBYLA, with the inner programme (3.10) at each point.

The programme is in each cell's slope a_j and intercept b_j, with rows that order the slopes of a
concave shape. It is built once, and only its basis is forgotten between points.
"""

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import LinearProgram
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers import cobyla
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.scenario_matrix import Solution


def maximin(ambiguity_set: AmbiguitySet, feasible: FeasibleSet, deadline: Deadline) -> Solution:
    market, program = feasible.market, _inner_program(ambiguity_set)
    count = ambiguity_set.grid.size - 1

    def worst_case(weights: Floats) -> float:
        outcomes = market.returns @ weights
        cells, chances = ambiguity_set.cells(outcomes), market.probabilities
        costs = (np.bincount(cells, chances * each, count) for each in (outcomes, 1.0))
        program.set_cost(np.concatenate(list(costs)))
        program.forget_basis()
        return program.solve(feasible=True)

    start = feasible.nearest(np.full(market.assets, 1 / market.assets))
    return cobyla.maximise(worst_case, feasible, start, deadline)


def _inner_program(ambiguity_set: AmbiguitySet) -> LinearProgram:
    t, utility_class = ambiguity_set.grid, ambiguity_set.utility_class
    cell = np.eye(t.size - 1)
    starts, ends = (np.hstack([cell * at, cell]) for at in (t[:-1], t[1:]))
    program = LinearProgram(primal=True)
    program.add_columns(len(cell), 0.0, utility_class.lipschitz or np.inf)
    program.add_columns(len(cell), -np.inf)
    program.add_rows(ends[:-1] - starts[1:], 0.0, 0.0)
    program.add_rows(np.array([starts[0], ends[-1]]), [0.0, 1.0], [0.0, 1.0])
    for preference in ambiguity_set.preferences:
        conditions = preference.conditions(t)
        program.add_rows(conditions.psi * np.diff(t), upper=conditions.bounds)
    bends = np.diff(cell, axis=0)
    if utility_class.shape == "concave":
        program.add_rows(bends, upper=0.0)
    elif utility_class.shape == "s_shaped":
        program.add_rows(bends * np.sign(t[1:-1] - utility_class.reference)[:, None], upper=0.0)
    return program
