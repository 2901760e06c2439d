"""A portfolio's worst-case regret when the utility is a mixture of known candidates.

Regret is at least r if some utility u, portfolio y and return t have

    E u(x) <= u(t)   and   E u(y) >= u(t + r).

For fixed y and t these are two linear conditions on the mixture's weights. So the worst utility
mixes at most two candidates, but it need not be a candidate itself. Given t, a pair has one mixture
for which x is worth exactly t, so the search runs over t.
"""

from itertools import combinations, compress
from typing import NamedTuple

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.utility import Utility
from prefolio.solvers.regret.rivals import Rivals, Witness
from prefolio.solvers.regret.table import ROUNDING, UtilityTable

# Judged, for speed: the returns t tried in each of so many zooms, and the most turns between a
# mixture and its rival. `benchmarks/suites/solver_regret.py` holds the estimate against a proof.
_POINTS, _ZOOMS = 24, 3
_MAX_ALTERNATIONS = 6
# Judged likewise: from so many scenarios on, a candidate is passed over if it shows less than this
# of the regret.
_SMOOTH_SCENARIOS, _SUSPECT = 500, 0.5


class _Judged(NamedTuple):
    """A portfolio, with its `expected` utility and its `worth` to each candidate."""

    weights: Floats
    expected: Floats
    worth: Floats


class _End(NamedTuple):
    """A utility in a proof, with the portfolio's `worth` and `expected` utility to it, and the
    `most` that it can expect of any rival."""

    witness: Witness
    worth: float
    expected: float
    most: float


_Pair = tuple[_End, _End]


class MixtureAdversary:
    """Finds the mixtures of the `candidates` that most regret a portfolio."""

    _zooms = _ZOOMS

    def __init__(self, candidates: UtilityTable, rivals: Rivals) -> None:
        self._table, self._rivals, self._market = candidates, rivals, rivals.market
        self._known: dict[int, Witness] = {}
        # What each candidate's best portfolio might be worth, as far as it has been sought.
        self._upper_estimates = np.full(len(candidates), np.inf)

    def first(self, weights: Floats) -> list[Witness]:
        """The boldest and the most cautious candidate, judged by what they think of `weights`."""
        worth = self._judged(weights).worth
        return [self._best_for(each) for each in sorted({int(worth.argmin()), int(worth.argmax())})]

    def worst(self, weights: Floats, known: float) -> list[Witness]:
        """Utilities whose regret is above `known`; none if none is found."""
        judged = self._judged(weights)
        found, known = self._among_candidates(judged, known)
        return found + self._among_mixtures(judged, known)

    def _judged(self, weights: Floats) -> _Judged:
        expected = self._table.levels @ self._masses(weights)
        return _Judged(weights, expected, self._table.equivalents(expected))

    def _among_candidates(self, judged: _Judged, known: float) -> tuple[list[Witness], float]:
        """With the greatest regret that is then known."""
        worth, accuracy, found = judged.worth, self._rivals.accuracy, []
        for index in self._suspects(judged.weights, worth, known):
            needed = worth[index] + known + accuracy
            if self._upper_estimates[index] > needed:
                witness = self._best_for(index, needed)
                if witness.peak.score > needed:
                    found.append(witness)
                    known = witness.peak.score - worth[index]
        return found, known

    def _among_mixtures(self, judged: _Judged, known: float) -> list[Witness]:
        (_, expected, worth), accuracy, found = judged, self._rivals.accuracy, []
        for _ in range(_MAX_ALTERNATIONS if np.ptp(worth) > accuracy else 0):
            utility, equivalent = self._worst_pair(expected, worth, known)
            needed = equivalent + known + accuracy
            witness = self._rivals.best_for(utility, needed=needed)
            if witness.peak.score <= needed:
                break
            found.append(witness)
            known = witness.peak.score - equivalent
        return found

    def refute(
        self, weights: Floats, bound: float, max_solves: float, slack: float = 0.0
    ) -> list[Witness] | None:
        """Proves that no mixture's regret is above `bound`, and gives []; or gives one that nearly
        reaches it. None if neither can be done. The candidates must be concave.

        The greatest expected utility is convex in the mixture's weights, so between two utilities
        it is below its chord. Each pair is halved until its chords are low enough. A ceiling may
        use the share `slack` of the room between a utility's best known rival and the `bound`.
        """
        masses, accuracy = self._masses(weights), self._rivals.accuracy

        def solved(utility: Utility) -> _End:
            alone, expected = UtilityTable(utility.t, utility.u[None]), float(utility.u @ masses)
            worth, needed = float(alone.equivalents(alone.levels @ masses)[0]), -np.inf
            if slack:
                best = float(alone.equivalents(self._rivals.expected(alone).max(axis=1))[0])
                needed = best + slack * (worth + bound - best)
            witness = self._rivals.best_for(utility, prove=True, needed=needed)
            return _End(witness, worth, expected, float(utility(witness.peak.ceiling)))

        fresh = [solved(self._table[index]) for index in range(len(self._table))]
        untried, pairs = list(combinations(fresh, 2)), []
        while max_solves > 0:
            for witness, worth, *_ in fresh:
                if witness.peak.ceiling - worth > bound:
                    return [witness] if witness.peak.score - worth > bound - 2 * accuracy else None
            pairs += _with_high_chords(untried, self._table.grid, bound)
            if not pairs:
                return []
            pair = pairs.pop()
            fresh, max_solves = [solved(_middle(*pair))], max_solves - 1
            untried = [(end, fresh[0]) for end in pair]
        return None

    def _suspects(self, weights: Floats, worth: Floats, known: float) -> list[int]:
        """The candidates whose own best portfolios are worth seeking, most regretful first.

        With many scenarios, concave candidates' best portfolios lie near a curve from the boldest
        to the most cautious. Rivals along it then show most of each one's regret.
        """
        rivals = self._rivals
        smooth = rivals.bundle.concave and len(self._market.returns) >= _SMOOTH_SCENARIOS
        if smooth and rivals.bundle.region.contains(weights):
            rivals.portfolios += [
                (weights + each.peak.weights) / 2 for each in self._known.values()
            ]
        return self._showing(worth, _SUSPECT * known if smooth else -np.inf)

    def _showing(self, worth: Floats, least: float) -> list[int]:
        """Those to whom the rivals met so far show at least this regret, most regretful first."""
        regrets = self._table.equivalents(self._rivals.expected(self._table).max(axis=1)) - worth
        order = np.argsort(-regrets, kind="stable")
        return list(order[regrets[order] >= least].tolist())

    def _best_for(self, index: int, needed: float = -np.inf) -> Witness:
        if index in self._known:
            return self._known[index]
        witness = self._rivals.best_for(self._table[index], needed=needed)
        self._upper_estimates[index] = witness.peak.upper_estimate
        if witness.peak.upper_estimate < witness.peak.score + self._rivals.accuracy:
            self._known[index] = witness
            self._upper_estimates[index] = witness.peak.score
        return witness

    def _worst_pair(self, expected: Floats, worth: Floats, regret: float) -> tuple[Utility, float]:
        """The mixture of two that most prefers some rival, and the portfolio's worth to it."""
        table, rivals = self._table, self._rivals.expected(self._table)
        rivals = rivals[:, np.union1d(rivals.argmax(axis=1), np.arange(rivals.shape[1])[-8:])]
        low, high = float(worth.min()), float(worth.max())
        rounding = ROUNDING * np.abs(expected) + 1e-200
        most, best = -np.inf, (table[0], float(worth[0]))
        for _ in range(self._zooms):
            spacing = (high - low) / _POINTS
            t = low + spacing * (np.arange(_POINTS) + 0.5)
            # Scaled by `sizes`, each candidate has E u(x) - u(t) = 1 or -1, so any two that
            # disagree mix evenly, and the best of each side can be picked alone.
            levels = table.at(np.concatenate([t, t + regret]))
            sizes = np.maximum(np.abs(expected[:, None] - levels[:, :_POINTS]), rounding[:, None])
            # Shape (candidates, rivals, points).
            leads = (rivals[:, :, None] - levels[:, None, _POINTS:]) / sizes[:, None]
            below = (worth[:, None] < t)[:, None]
            sides = np.where(below, leads, -np.inf), np.where(below, -np.inf, leads)
            rows = np.arange(_POINTS)
            rival = (sides[0].max(axis=0) + sides[1].max(axis=0)).argmax(axis=0)
            shares = np.zeros((_POINTS, len(table)))
            for side in sides:
                chosen = side[:, rival, rows].argmax(axis=0)
                shares[rows, chosen] += 1 / sizes[chosen, rows]
            shares /= shares.sum(axis=1, keepdims=True)
            mixed = UtilityTable(table.grid, shares @ table.levels)
            equivalents = mixed.equivalents(shares @ expected)
            regrets = mixed.equivalents((shares @ rivals).max(axis=1)) - equivalents
            top = int(regrets.argmax())
            if regrets[top] > most:
                most, best = float(regrets[top]), (mixed[top], float(equivalents[top]))
            regret = max(regret, most)
            low, high = max(t[top] - spacing, low), min(t[top] + spacing, high)
        return best

    def _masses(self, weights: Floats) -> Floats:
        return self._rivals.masses(self._table, weights)


def _with_high_chords(pairs: list[_Pair], grid: Floats, bound: float) -> list[_Pair]:
    """The pairs whose chord fails to show that no mixture of the two regrets above `bound`."""
    pairs = [
        (u, v)
        for u, v in pairs
        if max(u.witness.peak.ceiling, v.witness.peak.ceiling) > min(u.worth, v.worth) + bound
    ]
    if not pairs:
        return []
    ends = [end for pair in pairs for end in sorted(pair, key=lambda end: end.worth)]
    worth, expected, most = np.array([end[1:] for end in ends]).T[:, :, None]
    knots = np.unique(
        np.concatenate([worth[:, 0], grid, grid - bound]).clip(worth.min(), worth.max())
    )
    table = UtilityTable(grid, np.array([end.witness.utility.u for end in ends]))
    # For each t, one mixture of u and v finds the portfolio worth t, and its chord has the excess
    # (E v - v(t)) (most u - u(t + bound)) - (E u - u(t)) (most v - v(t + bound)).
    t = np.concatenate([knots, (knots[1:] + knots[:-1]) / 2])
    leads, gaps = expected - table.at(t), most - table.at(np.minimum(t + bound, grid[-1]))
    excess = leads[1::2] * gaps[::2] - leads[::2] * gaps[1::2]
    # It is quadratic between the knots, so it peaks at one of them or at a vertex.
    left, right, middle = (
        excess[:, : knots.size - 1],
        excess[:, 1 : knots.size],
        excess[:, knots.size :],
    )
    bend = left + right - 2 * middle
    place = ((left - right) / (2 * np.minimum(bend, -1e-200))).clip(-1, 1)
    peaks = middle + place * (right - left + place * bend) / 2
    between = (knots[:-1] >= worth[::2]) & (knots[1:] <= worth[1::2])
    return list(compress(pairs, ((peaks > 0) & between).any(axis=1)))


def _middle(*pair: _End) -> Utility:
    """The mixture to which the portfolio is worth the mean of what it is worth to the two."""
    one, other = sorted(pair, key=lambda end: end.worth)
    u, v, t = one.witness.utility, other.witness.utility, (one.worth + other.worth) / 2
    of_u, of_v = max(other.expected - float(v(t)), 0.0), max(float(u(t)) - one.expected, 0.0)
    share = of_u / (of_u + of_v) if of_u and of_v else 0.5
    return Utility(u.t, share * u.u + (1 - share) * v.u)
