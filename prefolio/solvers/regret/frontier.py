"""A regret search that starts near its end, for a market that is solved again and again.

The frontier is a chain of portfolios that suit a range of tastes, and is found once. It shows
nearly all of each candidate's regret, so few candidates' own best portfolios need be sought. Those
are sought from the frontier alone, so `Bundle` recognises the search when the candidate recurs.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from prefolio.numerics.arrays import Floats
from prefolio.numerics.memo import Memo
from prefolio.solvers.feasible import FeasibleSet, tail_loss
from prefolio.solvers.local_search.region import Region
from prefolio.solvers.regret.bundle import Bundle
from prefolio.solvers.regret.mixtures import MixtureAdversary
from prefolio.solvers.regret.rivals import Rivals, Witness
from prefolio.solvers.regret.table import UtilityTable

# Numerical, all of these. The tastes, from bold to cautious, are relative risk aversions times the
# greatest of the assets' deviations. They are listed by their extra weight on losses.
_TASTES = {0.0: np.geomspace(0.15, 10, 6), 2.0: np.array([0.05, 0.6])}
# The least wealth of which a power is taken, and the range of log slopes.
_LEAST_WEALTH, _LOG_SLOPES = 0.05, (-9.0, 12.0)
# The accuracy of a taste's best, as a share of the largest return, and about the greatest sum of
# the changes of weight from one link to the next.
_ACCURACY, _LINK = 2e-4, 0.1
# Judged, for speed, and held against a proof by `benchmarks/suites/solver_regret.py`: the first
# witnesses are the worst off in so many of the best links, a candidate is passed over if it shows
# less than this of the regret, and the search among mixtures zooms so often.
_NEAREST, _SUSPECT, _ZOOMS = 5, 0.9, 2
# Judged, for speed alone: how many frontiers are remembered, at about 30 kB each.
_REMEMBERED = 16


@dataclass(frozen=True)
class _Frontier:
    """A row for each portfolio. `masses` are distributions on the candidates' grid."""

    weights: Floats
    masses: Floats
    tail_losses: list[float] = field(default_factory=list)

    def within(self, feasible: FeasibleSet) -> NDArray[np.bool_]:
        """Which of them keep to the capacity for loss."""
        if feasible.capacity is None:
            return np.ones(len(self.weights), dtype=np.bool_)
        if not self.tail_losses:
            self.tail_losses[:] = [tail_loss(feasible.market, each) for each in self.weights]
        return np.less_equal(self.tail_losses, feasible.capacity)


_frontiers = Memo[_Frontier](_REMEMBERED)


class FrontierAdversary(MixtureAdversary):
    """For concave candidates, in a region without a floor."""

    _zooms = _ZOOMS

    def __init__(self, candidates: UtilityTable, rivals: Rivals) -> None:
        super().__init__(candidates, rivals)
        bundle, self._region = rivals.bundle, rivals.bundle.region
        # What is best without the capacity for loss is the same for everyone, and often within it.
        self._uncapped = bundle
        if not self._region.has_only_shares:
            shares = Region(self._region.shares, bundle.deadline)
            self._uncapped = Bundle(shares, bundle.deadline, concave=True)
        frontier = _frontier(self._uncapped, candidates.grid)
        self._starts = frontier.weights[(candidates.levels @ frontier.masses.T).argmax(axis=1)]
        within = frontier.within(self._region.feasible)
        rivals.add(candidates, frontier.weights[within], frontier.masses[within])
        # Where the chain leaves the region, the first link beyond is brought back to its edge.
        crossings = np.flatnonzero(np.diff(within))
        beyond = frontier.weights[crossings + within[crossings]]
        rivals.portfolios += [self._region.retreat(each)[0] for each in beyond]

    def first(self, weights: Floats) -> list[Witness]:
        """Those who lose most in the links of least regret."""
        worth = self._rivals.worth(self._table)
        regrets = worth.max(axis=1, keepdims=True) - worth
        nearest = np.argsort(regrets.max(axis=0), kind="stable")[:_NEAREST]
        worst_off = np.unique(regrets[:, nearest].argmax(axis=0))
        return [self._best_for(each) for each in worst_off.tolist()]

    def worst(self, weights: Floats, known: float) -> list[Witness]:
        judged = self._judged(weights)
        return self._among_candidates(judged, known)[0] or self._among_mixtures(judged, known)

    def _suspects(self, weights: Floats, worth: Floats, known: float) -> list[int]:
        return self._showing(worth, _SUSPECT * known)

    def _best_for(self, index: int, needed: float = -np.inf) -> Witness:
        if index not in self._known:
            utility, accuracy = self._table[index], self._rivals.accuracy
            alone = UtilityTable(utility.t, utility.u[None])
            peak = self._uncapped.maximise(alone, np.zeros(1), self._starts[index], accuracy)
            if self._region.feasible.tail_cut(peak.weights) is None:
                self._rivals.portfolios.append(peak.weights)
                self._known[index] = Witness(utility, peak)
                self._upper_estimates[index] = peak.score
        return super()._best_for(index, needed)


def _frontier(bundle: Bundle, grid: Floats) -> _Frontier:
    def work_out() -> _Frontier:
        weights = _traced(bundle, grid)
        return _Frontier(np.array(weights), bundle.placing(grid).masses(weights))

    key = bundle.market.identity, bundle.region.shares.rows().tobytes(), grid.tobytes()
    return _frontiers.get(key, work_out)


def _traced(bundle: Bundle, grid: Floats) -> list[Floats]:
    market, middles = bundle.market, (grid[1:] + grid[:-1]) / 2
    deviation = np.sqrt(market.probabilities @ (market.returns - market.means) ** 2).max()
    places = np.log(np.maximum(1 + middles, _LEAST_WEALTH)) / (np.log1p(deviation) or 1.0)
    links, accuracy = [], _ACCURACY * market.largest
    for extra, aversions in _TASTES.items():
        slopes = np.exp(np.outer(-aversions, places).clip(*_LOG_SLOPES))
        best = [bundle.region.centre()]
        for each in slopes * (1 + extra * (middles < 0)):
            taste = UtilityTable.from_slopes(grid, each[None], 0.0)
            best.append(bundle.maximise(taste, np.zeros(1), best[-1], accuracy).weights)
        links.append(best[1])
        for one, other in pairwise(best[1:]):
            count = round(np.abs(other - one).sum() / _LINK + 0.4)
            links += list(np.linspace(one, other, 1 + count)[1:])
    return links
