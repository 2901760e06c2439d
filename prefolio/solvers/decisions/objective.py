"""What a decision is worth: the inner programme (3.9) on its outcomes, over U(x) if that varies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.nominal import Reaching
from prefolio.preferences.off_grid import expected_utility_bound
from prefolio.preferences.utility import surely
from prefolio.solvers.decisions.planes import planes_above

# Judged, for speed: up to so many outcomes join the grid, where utilities may sag between points.
_MAX_BENDS = 100
# Numerical: a payoff is concave unless it is below a chord by this share of its size.
_SAG = 1e-10


class Scores(NamedTuple):
    """The worst-case expected utility. A decision is allowed if its `margin` is not below 0."""

    value: float
    margin: float


@dataclass(frozen=True)
class Objective:
    """`payoffs(z)` has a row of outcomes, and another if a second payoff must reach `level`.

    With `narrows`, only the utilities that reach it count (6.3); otherwise all must (6.5).
    `utilities` is U, or a function that gives U(z), and None where no utility fits (6.7).
    With `unbounded`, outcomes are cut off at the domain, and the value is measured from u(0).
    """

    payoffs: Callable[[Floats], Floats]
    probabilities: Floats
    utilities: AmbiguitySet | Callable[[Floats], AmbiguitySet | None]
    level: float | None = None
    narrows: bool = False
    unbounded: bool = False

    @property
    def keeps_concavity(self) -> bool:
        """Whether both scores are concave if the payoffs are."""
        fixed = isinstance(self.utilities, AmbiguitySet) and self.utilities.concave
        return fixed and not (self.narrows or self.unbounded)

    def set_at(self, z: Floats, payoffs: Floats) -> AmbiguitySet | None:
        """On a grid that holds the outcomes, if that can change their worst case."""
        found = self.utilities if isinstance(self.utilities, AmbiguitySet) else self.utilities(z)
        if found is None or (found.concave and not self.narrows) or payoffs.shape[1] > _MAX_BENDS:
            return found
        return found.refined(payoffs if self.narrows else payoffs[0])

    def scores(self, z: Floats) -> Scores:
        payoffs, chances = self.payoffs(z), self.probabilities
        if (among := self.set_at(z, payoffs)) is None:
            return Scores(0.0, -1.0)
        margin, domain = 1.0, among.utility_class.domain
        payoffs = payoffs.clip(*domain)
        if self.level is not None and self.narrows:
            most = among.greatest(among.expectation(payoffs[1], chances))
            margin = most - self.level
            preferences = (*among.preferences, Reaching(payoffs[1], chances, min(self.level, most)))
            among = among.like(among.utility_class, preferences, among.grid, among.rises)
        elif self.level is not None and among.concave:
            margin = among.least(among.expectation(payoffs[1], chances)) - self.level
        elif self.level is not None:
            margin = expected_utility_bound(among, (payoffs[1], chances), 1) - self.level
        origin = surely(0.0 if self.unbounded else domain[0])
        return Scores(among.least(among.lead((payoffs[0], chances), origin)), margin)

    def planes(self, z: Floats) -> Floats:
        """A plane above the value, and one above a second payoff's margin, if both are concave.

        The worst utility at z caps the worst case everywhere, and its tangents at the outcomes cap
        it in turn. That leaves a weighted sum of the payoff, whose only kinks are the payoff's.
        """
        among, chances = self.utilities, self.probabilities
        assert isinstance(among, AmbiguitySet)
        outcomes = self.payoffs(z).clip(*among.utility_class.domain)
        worst = [among.worst_case(each, chances).utility for each in outcomes]
        weights = chances * [u.slopes(each) for u, each in zip(worst, outcomes, strict=True)]
        levels = np.array([chances @ u(each) for u, each in zip(worst, outcomes, strict=True)])
        levels[1:] -= self.level or 0.0

        def capped(point: Floats) -> Floats:
            return np.asarray(levels + (weights * (self.payoffs(point) - outcomes)).sum(axis=1))

        return planes_above(capped, z, (weights * np.abs(outcomes)).sum(axis=1))

    def sags(self, first: Floats, second: Floats) -> bool:
        """Whether some outcome is below its chord halfway between two decisions."""
        ends = np.array([self.payoffs(first), self.payoffs(second)])
        sag = ends.mean(axis=0) - self.payoffs((first + second) / 2)
        return bool(sag[:, self.probabilities > 0].max() > _SAG * np.abs(ends).max())
