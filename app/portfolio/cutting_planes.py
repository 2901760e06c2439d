"""The exact solver for concave shapes.

With g_i(x) the expected utility of portfolio x under generator i, and M the ambiguity set's rows
with their bounds moved to the left, duality turns "min over u of E u(x) - shift(u) >= theta" into

    g_i(x) - shift_i + (M'lambda)_i >= theta   for every generator i,   for some lambda >= 0.

Each g_i is concave, so it is the least of its tangent planes. The master programme holds only the
planes met so far. Its optimum is therefore a ceiling on the true one, and its size does not depend
on the number of scenarios.
"""

from dataclasses import dataclass

import numpy as np

from app.arrays import Floats
from app.portfolio.feasible import FeasibleSet
from app.portfolio.market import Market, Solution
from app.preferences.ambiguity import AmbiguitySet
from app.preferences.deadline import Deadline, OutOfTime
from app.preferences.lp import LinearProgram

GAP = 2e-9
_PLANES_A_ROUND = 12


def maximin(ambiguity_set: AmbiguitySet, feasible: FeasibleSet, deadline: Deadline) -> Solution:
    """The portfolio with the greatest worst-case expected utility (3.5)."""
    n = feasible.market.assets
    best, floor, ceiling = feasible.nearest(np.full(n, 1 / n)), -np.inf, 1.0
    program = LinearProgram(deadline=deadline)
    feasible.add_to(program)
    theta = program.add_columns(1, -np.inf, 1.0, cost=-1.0)
    block = Block(program, ambiguity_set, feasible.market, theta)
    block.cut(best, np.zeros(program.columns), np.inf)
    previous = None
    try:
        while True:
            ceiling = -program.solve()
            point = program.values()
            x = feasible.tidy(point[:n])
            margin = block.cut(x, point, ceiling - GAP)
            tail = feasible.tail_cut(x)
            if tail is not None:
                program.add_rows(tail[None], upper=0.0)
            elif margin > floor:
                best, floor = x, margin
            if ceiling - floor <= GAP or (previous is not None and np.array_equal(point, previous)):
                return Solution(best, "optimal", ceiling)
            previous = point
    except OutOfTime:
        return Solution(best, "time_limit", ceiling)


@dataclass
class Block:
    program: LinearProgram
    ambiguity_set: AmbiguitySet
    market: Market
    theta: int

    def __post_init__(self) -> None:
        s = self.ambiguity_set
        rows = (s.matrix - np.outer(s.bounds, s.total)) / s.scales[:, None]
        self.first = self.program.add_columns(rows.shape[0])
        self.rows = rows[:, : s.generators.count]

    def cut(self, x: Floats, point: Floats, level: float) -> float:
        s, market = self.ambiguity_set, self.market
        outcomes = market.returns @ x
        g = s.expectation(outcomes, market.probabilities)
        margins = g + point[self.first :] @ self.rows
        padded = np.r_[np.inf, margins, np.inf]
        dips = np.flatnonzero((margins <= padded[:-2]) & (margins < padded[2:]) & (margins < level))
        chosen = dips[np.argsort(margins[dips])[:_PLANES_A_ROUND]]
        if chosen.size:
            units = (chosen[:, None] == np.arange(g.size)).astype(np.float64)
            slopes = s.generators.slopes(units)[:, s.cells(outcomes)] * market.probabilities
            planes = slopes @ market.returns
            planes += (g[chosen] - planes @ x)[:, None]
            self.program.add_rows(
                np.c_[planes, -np.ones(chosen.size), self.rows[:, chosen].T], lower=0.0
            )
        return float(margins.min())
