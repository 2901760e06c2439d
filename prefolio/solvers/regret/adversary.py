"""Utilities of any ambiguity set that regret a portfolio most, by alternating maximisation.

For a rival portfolio y and a return t, one linear programme finds a member with

    E u(x) <= u(t)   and the greatest   E u(y) - u(t + r).

If that is positive, the member's regret is above r. Its own best portfolio is the next rival. The
problem is not convex in u and y together, so what this finds is a lower bound on the worst case.
"""

from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.lp import Infeasible, NumericalFailure
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.certainty import certainty_equivalent_range
from prefolio.preferences.members import Members
from prefolio.preferences.off_grid import bend_points, has_ball
from prefolio.preferences.utility import Utility, surely
from prefolio.solvers import local_search
from prefolio.solvers.local_search.functions import LeastOf
from prefolio.solvers.regret.rivals import Rivals, Witness
from prefolio.solvers.regret.table import UtilityTable
from prefolio.solvers.scenario_matrix import grid_masses

# Judged, for speed: how many returns t are tried, in the whole range and then ever closer to the
# worst.
_POINTS = (14, 6, 6, 5)
# Judged likewise: the outcomes that join the grid, of all the portfolios together and of any one.
_ALL_BENDS, _ALL_BENDS_IN_A_BALL, _BENDS, _EVEN_POINTS = 400, 100, 60, 30
# Judged likewise: the rivals and utilities that are tried, and the steps for each rival.
_MAX_FAVOURITES, _SCATTERED, _LEADERS = 5, 6, 7
_MAX_RATIO_STEPS = 8
# Numerical: keeps E u(x) clear of u(t) by more than the solver's tolerance: u may be flat after t.
_CLEARANCE = 1e-7
# Numerical: each utility found is mixed with this much of one that rises everywhere, so it has an
# inverse.
_STRICTNESS = 1e-8


class _Find(NamedTuple):
    regret: float
    worth: float
    utility: Utility


class SetAdversary:
    """Its utilities may bend between the points of the set's grid."""

    def __init__(self, ambiguity_set: AmbiguitySet, rivals: Rivals) -> None:
        self._rivals, self._market = rivals, rivals.market
        self._ends = float(self._market.returns.min()), float(self._market.returns.max())
        self._set = ambiguity_set.at_scale(*self._ends)
        self._favourites: list[Floats] = []
        self._standing: list[Floats] = []
        self._rising = self._rising_member()

    def first(self, weights: Floats) -> list[Witness]:
        """A utility of the set to begin with. It also finds the rivals that are always tried."""
        self._standing = self._proposals()
        return [self._rivals.best_for(self._rising)]

    @property
    def safest(self) -> Floats:
        """The portfolio with the best worst outcome."""
        return self._standing[0]

    def worst(self, weights: Floats, known: float) -> list[Witness]:
        """Utilities whose regret is above `known`; none if none is found."""
        market, accuracy = self._market, self._rivals.accuracy
        outcomes = market.outcomes(weights)
        # No member has E u(x) clear of u(t) at the least certainty equivalent itself.
        ends = certainty_equivalent_range(self._set, outcomes, market.probabilities)
        low, high = (end + 2e-5 * market.largest for end in ends)
        # If members may go flat, the worst rival is often one that is only just safer.
        safer = self._feasible(
            [weights + share * (self.safest - weights) for share in (0.004, 0.1)]
        )
        rivals = _distinct([*self._favourites[::-1][:_MAX_FAVOURITES], *self._standing, *safer])
        witnesses, most, centre = [], 0.0, low
        for zoom, count in enumerate(_POINTS):
            points, leaders = np.unique(np.linspace(low, high, count)), []
            finds = sorted(self._search(outcomes, rivals, points, most), key=lambda f: -f.regret)
            for find in finds[: 1 if zoom else _LEADERS]:
                needed = find.worth + min(known, most)
                witness = self._rivals.best_for(find.utility, needed=needed)
                regret = witness.peak.score - find.worth
                leaders.append(witness.peak.weights)
                if regret > known + accuracy:
                    witnesses.append(witness)
                if regret > most:
                    most, centre = regret, find.worth
                    self._favourites.append(witness.peak.weights)
            if most <= accuracy:
                break
            spacing, centre = (high - low) / (count - 1), min(max(centre, low), high)
            low, high = max(centre - spacing, low), min(centre + spacing, high)
            # Neither step of the alternation can follow a ridge, which blends may cross.
            best = self._favourites[-1]
            blends = [best + share * (each - best) for each in rivals[:4] for share in (0.1, 0.4)]
            rivals = _distinct([best, *leaders, *self._feasible(blends)])
        return witnesses

    def _search(
        self, outcomes: Floats, rivals: list[Floats], points: Floats, regret: float
    ) -> list[_Find]:
        """For each t among the `points`, the member that most prefers one of the rivals."""
        chances, accuracy = self._market.probabilities, self._rivals.accuracy
        theirs = [self._market.outcomes(each) for each in rivals]
        most = (_ALL_BENDS_IN_A_BALL if has_ball(self._set) else _ALL_BENDS) // (len(theirs) + 1)
        bends = [bend_points(each, min(max(most, 8), _BENDS)) for each in (outcomes, *theirs)]
        even = np.linspace(*self._ends, _EVEN_POINTS)
        exact = self._set.refined(np.concatenate([*bends, even, points, points + regret]))
        unit, finds = exact.rise(*self._ends), []
        if not unit.any():
            return []
        members = Members(exact, unit)
        rising = _STRICTNESS * self._rising.slopes((exact.grid[1:] + exact.grid[:-1]) / 2)
        masses = grid_masses(exact.grid, np.array([outcomes, *theirs]), chances)
        for t in points.tolist():
            row = members.restrict(exact.lead((outcomes, chances), surely(t)), -_CLEARANCE)
            best = _Find(0.0, t, self._rising)
            with suppress(Infeasible, NumericalFailure):
                members.program.solve()
                for index, rival in enumerate(theirs, 1):
                    for _ in range(_MAX_RATIO_STEPS):
                        beaten = t + best.regret + accuracy
                        lead = exact.lead(surely(beaten), (rival, chances))
                        if beaten >= rival.max() or members.least(lead) > -_CLEARANCE:
                            break
                        find = _judged(exact.grid, members.slopes() + rising, masses[[0, index]], t)
                        if find.regret <= best.regret:
                            break
                        best = find
            members.program.delete_rows([row])
            finds += [best] if best.regret else []
        return finds

    def _rising_member(self) -> Utility:
        """The mean of members that between them rise over all the returns, if any member does."""
        grid, (low, high) = self._set.grid, self._ends
        slopes, cells = np.zeros(grid.size - 1), self._set.cells(np.array(self._ends))
        members = self._set.scaled(low, high) if low < high else self._set.members
        for start, end in pairwise(grid[cells[0] : cells[1] + 2].clip(low, high)):
            if slopes[self._set.cells(start)] <= 1e-6 * slopes[cells[0] : cells[1] + 1].max():
                members.least(-self._set.rise(start, end))
                slopes += members.slopes()
        table = UtilityTable.from_slopes(grid, slopes[None], (low + high) / 2)
        return Utility(grid, table.levels[0] / (np.ptp(table.at([low, high])) or 1.0))

    def _proposals(self) -> list[Floats]:
        """Rivals need only be feasible, so utilities outside the set may propose them."""
        rivals, market, (low, high) = self._rivals, self._market, self._ends
        region, grid = rivals.bundle.region, self._set.grid
        worst_outcome = LeastOf(market.returns / market.largest)
        safest = local_search.polish(
            worst_outcome, (), region, rivals.bundle.deadline, rivals.portfolios[0], 1.0
        )
        rivals.portfolios.append(safest := region.retreat(safest)[0])
        t = np.unique([grid[0], *np.linspace(low, high, 200), grid[-1]])
        scaled = (t - low).clip(0) / (high - low or 1.0)
        curves = [t, *(t * 1e-9 - np.exp(-aversion * scaled) for aversion in (4, 16))]
        found = [safest, *(rivals.best_for(Utility(t, u)).peak.weights for u in curves)]
        # A member may go flat from some point on. It then wants the most that stays above that.
        floors = [float(market.outcomes(each).min()) for each in found[:2]]
        for floor in np.linspace(floors[0], floors[1], 7)[1:-1]:
            bent = np.union1d(t[[0, -1]], [floor])
            hinge = Utility(bent, np.minimum(bent - floor, 0) + 1e-4 * (bent - floor))
            found.append(rivals.best_for(hinge).peak.weights)
        if not self._set.concave:
            found += rivals.portfolios[1 : 1 + min(market.assets, _SCATTERED) + _SCATTERED]
        return _distinct(found)

    def _feasible(self, portfolios: list[Floats]) -> list[Floats]:
        """They join the portfolios from which each utility's own best is sought."""
        region = self._rivals.bundle.region
        found = [region.retreat(region.shares.nearest(x))[0] for x in _distinct(portfolios)]
        self._rivals.portfolios += found
        return found


def _judged(grid: Floats, slopes: Floats, masses: Floats, t: float) -> _Find:
    """`masses` are the portfolio's, which is worth about `t`, and then its rival's."""
    utility = UtilityTable.from_slopes(grid, slopes[None], t)[0]
    worth, best = np.interp(masses @ utility.u, utility.u, grid).tolist()
    return _Find(best - worth, worth, utility)


def _distinct(portfolios: list[Floats]) -> list[Floats]:
    firsts: dict[bytes, Floats] = {}
    for each in portfolios:
        firsts.setdefault((each.round(6) + 0.0).tobytes(), each)
    return list(firsts.values())
