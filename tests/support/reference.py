"""Slow, plain formulations in the utility's values, to check the engine against.

They read a Problem's JSON and share no code with the engine.
"""

from itertools import product

import numpy as np
from scipy.optimize import linprog

ACCURATE = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


class Reference:
    """The utilities z on `grid`, as rows @ z <= bounds with z[0] = 0 and z[-1] = 1."""

    def __init__(self, problem, grid):
        self.grid = np.unique(np.round(grid, 13))
        self.utility = problem.get("utility", {})
        self.slopes = np.diff(np.eye(self.grid.size), axis=0) / np.diff(self.grid)[:, None]
        pairs = [(row, 0.0) for row in self.shape_rows()]
        if self.utility.get("lipschitz"):
            pairs += [(row, self.utility["lipschitz"]) for row in self.slopes]
        for preference in problem.get("preferences", []):
            pairs += self.conditions(preference)
        self.rows, self.bounds = (np.array(part) for part in zip(*pairs, strict=True))

    def at(self, outcomes, probabilities=None):
        """The row whose product with z is the expected utility."""
        outcomes = np.atleast_1d(outcomes)
        table = [np.interp(outcomes, self.grid, unit) for unit in np.eye(self.grid.size)]
        return np.average(table, axis=1, weights=probabilities)

    def shape_rows(self):
        shape, bends = self.utility.get("shape", "concave"), np.diff(self.slopes, axis=0)
        rows = [-self.slopes]
        if shape in ("concave", "prudent"):
            rows.append(bends)
        if shape == "s_shaped":
            side = np.sign(self.grid[1:-1] - self.utility.get("reference", 0))
            rows.append(bends * side[:, None])
        if shape == "prudent":
            rows.append(-np.diff(bends / (self.grid[2:] - self.grid[:-2])[:, None], axis=0))
        return [row / (np.abs(row).max() or 1) for row in np.vstack(rows)]

    def conditions(self, preference):
        kind = preference["kind"]
        if kind == "comparison":
            row = self.at(**preference["rejected"]) - self.at(**preference["preferred"])
            return [(row, preference.get("tolerance", 0))]
        if kind == "certainty_equivalent":
            lottery = self.at(**preference["lottery"])
            low, high = self.at(preference["low"]), self.at(preference["high"])
            return [(low - lottery, 0), (lottery - high, 0)]
        if kind == "moment":
            return [(self.integral(preference), preference["bound"])]
        if kind == "pointwise":
            return [
                (sign * self.at(t), sign * level)
                for sign, side in ((-1, "lower"), (1, "upper"))
                for t, level in zip(preference["t"], preference.get(side, []), strict=False)
                if level is not None
            ]
        nominal = self.curve(preference["nominal"])
        if kind == "test_functions":
            rows = [(self.integral(each), each) for each in preference["functions"]]
            return [(row, row @ nominal + each["high"]) for row, each in rows] + [
                (-row, -row @ nominal - each["low"]) for row, each in rows
            ]
        assert preference["metric"] == "kolmogorov"
        return [
            (sign * row, sign * row @ nominal + preference["radius"])
            for sign, row in product((1, -1), np.eye(self.grid.size))
        ]

    def curve(self, given):
        u = np.interp(self.grid, given["t"], given["u"])
        return (u - u[0]) / (u[-1] - u[0])

    def integral(self, function):
        t, psi = function["t"], function["psi"]
        if function["interpolation"] == "step":
            steps = zip(t, t[1:], psi, strict=False)
            return sum(level * (self.at(end) - self.at(start)) for start, end, level in steps)
        inside = (self.grid[:-1] >= t[0]) & (self.grid[1:] <= t[-1])
        values = np.interp(self.grid, t, psi)
        return (inside * (values[:-1] + values[1:]) / 2 * np.diff(self.grid)) @ self.slopes

    def least(self, cost, extra=()):
        """None if the `extra` (row, bound) pairs leave no utility."""
        ends = [(0, 0), *[(None, None)] * (self.grid.size - 2), (1, 1)]
        rows = np.vstack([self.rows, *(row for row, _ in extra)])
        bounds = [*self.bounds, *(bound for _, bound in extra)]
        return linprog(cost, rows, bounds, bounds=ends, options=ACCURATE).fun

    def ratio_range(self, low, sure, high):
        """By bisection on the ratio, which needs no change of variables."""
        top, bottom = self.at(sure) - self.at(low), self.at(high) - self.at(low)
        return (
            bisect(lambda ratio: self.least(top - ratio * bottom) >= -1e-11, 0, 1),
            bisect(lambda ratio: self.least(ratio * bottom - top) < -1e-11, 0, 1),
        )

    def rises_strictly(self):
        floors = [(-row, -1e-5) for row in self.slopes]
        return self.least(np.zeros(self.grid.size), floors) is not None


def bisect(holds, low, high, steps=24):
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def outcomes_of(problem, weights):
    shares = [weights.get(name, 0) for name in problem["assets"]]
    return np.array(problem["returns"]) @ shares


def worst_case(problem, grid, weights):
    reference = Reference(problem, grid)
    return reference.least(
        reference.at(outcomes_of(problem, weights), problem.get("probabilities"))
    )


def least_equivalent(problem, grid, outcomes):
    """For a concave shape, with each trial t put on the grid."""

    def holds(t):
        reference = Reference(problem, [*grid, t])
        lead = reference.at(outcomes, problem.get("probabilities")) - reference.at(t)
        return reference.least(lead) >= -1e-10

    return bisect(holds, outcomes.min(), outcomes.max(), 20)


def tail_loss(outcomes, probabilities=None):
    """Rockafellar and Uryasev's formula, at every candidate threshold."""
    excess = np.maximum(outcomes[:, None] - outcomes, 0)
    return (np.average(excess, axis=1, weights=probabilities) / 0.05 - outcomes).min()


def simplex_points(assets, steps):
    counts = [c for c in product(range(steps + 1), repeat=assets - 1) if sum(c) <= steps]
    return np.array([[*c, steps - sum(c)] for c in counts]) / steps
