"""Closes the gap above a local search's portfolio, by two kinds of branch and bound in turn.

Halving simplices of portfolios is quick among a few assets, however rugged the value. The
mixed-integer programme is the better where limits bind, many utilities tie, or assets are many.
"""

from contextlib import suppress

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.numerics.lp import NumericalFailure
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers.certificates import mixed_integer
from prefolio.solvers.certificates.simplices import Simplices
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.scenario_matrix import Solution

# Judged, as too small to matter to a choice: the gap, in units of utility, that counts as closed,
# and the one that the searches aim for.
GAP, _AIM = 1e-4, 9e-5
# Judged, by what a time limit allows: assets for the simplices, and scenarios x grid cells for the
# programme.
MAX_ASSETS, MAX_FILLS = 16, 100_000
# Judged, for speed alone: the shares of the time left that go to the first simplices, to narrowing,
# and to the programme.
_FIRST_SHARE, _NARROWING_SHARE, _PROGRAM_SHARE = 0.25, 0.18, 0.5
# Judged, for speed alone: the programme is passed over if its relaxation leaves so many times the
# simplices' gap.
_MAX_RELAXATION_GAP = 3

_LATE = "The time limit passed before the gap was closed. `gap` is what is left."
_TOO_LARGE = (
    "The gap is not closed: the problem is too large or too hard for a proof. Use fewer assets or "
    "scenarios, or a coarser grid."
)


def certify(
    ambiguity_set: AmbiguitySet, feasible: FeasibleSet, deadline: Deadline, start: Floats
) -> Solution:
    """The feasible `start` or a better portfolio, with a ceiling that holds whatever the status."""
    proof = _Proof(ambiguity_set, feasible, start)
    with suppress(OutOfTime):
        proof.halve(deadline.share(_FIRST_SHARE))
        with suppress(OutOfTime, NumericalFailure):
            proof.solve_program(deadline)
        proof.halve(deadline)
    if proof.closed:
        return Solution(proof.best, "optimal", max(proof.ceiling, proof.floor))
    if deadline.passed:
        return Solution(proof.best, "time_limit", proof.ceiling, caveat=_LATE)
    return Solution(proof.best, "local", proof.ceiling, caveat=_TOO_LARGE)


class _Proof:
    """`best` is worth `floor`, and no feasible portfolio more than `ceiling`."""

    def __init__(self, ambiguity_set: AmbiguitySet, feasible: FeasibleSet, start: Floats) -> None:
        self._set, self._feasible, self._market = ambiguity_set, feasible, feasible.market
        returns = self._market.returns
        self._ranges = np.column_stack([returns.min(axis=1), returns.max(axis=1)])
        self.best, self.floor = start, self._value(self._market.outcomes(start))
        self.ceiling = self._value(self._ranges[:, 1])
        self._simplices = None
        if self._market.assets <= MAX_ASSETS:
            self._simplices = Simplices(ambiguity_set, feasible, start, _AIM)

    @property
    def closed(self) -> bool:
        return self.ceiling <= self.floor + GAP

    def halve(self, deadline: Deadline) -> None:
        if self.closed or (simplices := self._simplices) is None:
            return
        simplices.offer(self.best)
        simplices.run(deadline)
        self._take(simplices.ceiling, simplices.best)

    def solve_program(self, deadline: Deadline) -> None:
        if self.closed or len(self._ranges) * (self._set.grid.size - 1) > MAX_FILLS:
            return
        setting, left = (self._set, self._feasible), self.ceiling - self.floor
        narrowing = deadline.share(_NARROWING_SHARE)
        ranges, bound = mixed_integer.narrowed(*setting, narrowing, self._ranges, self.floor, _AIM)
        self._take(bound, None)
        if self._simplices is not None and not self._simplices.full:
            if bound - self.floor > _MAX_RELAXATION_GAP * left:
                return
            deadline = deadline.share(_PROGRAM_SHARE)
        if not self.closed:
            model = mixed_integer.Model(*setting, deadline, ranges)
            self._take(*model.branch_and_bound(self.best, _AIM))

    def _take(self, ceiling: float, found: Floats | None) -> None:
        self.ceiling = min(self.ceiling, ceiling)
        if found is not None and (value := self._value(self._market.outcomes(found))) > self.floor:
            self.best, self.floor = found, value

    def _value(self, outcomes: Floats) -> float:
        return self._set.worst_case(outcomes, self._market.probabilities).value
