"""The decisions that may be taken: a convex part of the unit cube, known by its constraints."""

from collections.abc import Callable

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import Infeasible
from prefolio.preferences.crossing import Crossing
from prefolio.solvers.decisions.planes import Functions, Master, heights, jittered, planes_above

# Numerical: a constraint is met within this share of its range over the cube, and is linear if it
# is as near to a plane at some random points.
SLACK = 1e-9
# Numerical: the steps into which a way back to a feasible point is cut, and the most rounds in
# which one is sought.
_STEPS, _MAX_ROUNDS = 2**34, 300


class Region:
    """The z in [0, 1]^size with lower <= constraints(z) <= upper. Raises `Infeasible` if none.

    `inside` is one of them, with room on all sides where there is any. The columns of `basis` are
    the directions that keep the equalities.
    """

    def __init__(
        self, size: int, constraints: Functions, lower: Floats, upper: Floats, deadline: Deadline
    ) -> None:
        self.size, self._constraints, self._deadline = size, constraints, deadline
        self._random = np.random.default_rng(0)
        count = 2 * size + 20
        points = np.column_stack([self._random.random((count, size)), np.ones(count)])
        values = np.array([constraints(each) for each in points[:, :-1]])
        units = np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 1.0)
        fits = np.linalg.lstsq(points, values, rcond=None)[0]
        linear = np.abs(points @ fits - values).max(axis=0) <= SLACK * units
        if (~linear & (lower == upper)).any():
            raise InvalidInput(
                "constraints: an equality must be linear, or the feasible set is not convex. Use "
                "it to remove a variable, or make it an inequality."
            )
        # Each finite side of a constraint is a slack: sign x (value - limit) / unit >= 0.
        sides, self._rows = np.isfinite([lower, upper]).nonzero()
        self._limits = np.array([lower, upper])[sides, self._rows]
        self._factors = (1 - 2 * sides) / units[self._rows]
        planes = fits.T[self._rows]
        planes[:, -1] -= self._limits
        planes *= self._factors[:, None]
        self._equal, self._curved = (lower == upper)[self._rows], ~linear[self._rows]
        self._equalities = planes[self._equal & (sides == 0)]
        self._faces = planes[~self._equal & ~self._curved]
        _, strengths, directions = np.linalg.svd(self._equalities[:, :-1])
        self.basis = directions[np.count_nonzero(strengths > SLACK) :].T
        self.inside = self._interior()

    def slacks(self, z: Floats) -> Floats:
        """Of the cube's sides and the inequalities. No constraint is asked about a z outside it."""
        return np.concatenate([z, 1 - z, self._signed(z.clip(0, 1))[~self._equal]])

    def contains(self, z: Floats) -> bool:
        return bool(np.concatenate([z, 1 - z, self._signed(z.clip(0, 1))]).min(initial=0) >= -SLACK)

    def pulled(self, z: Floats) -> Floats:
        """Onto the equalities, and from there as far towards `inside` as it takes."""
        if self._equalities.size:
            z = self.inside + self.basis @ ((z - self.inside) @ self.basis)
        return retreat(z, self.inside, lambda each: self.slacks(each).min(initial=1)).clip(0, 1)

    def master(self, lower: Floats | float = 0.0, upper: Floats | float = 1.0) -> Master:
        """A programme that holds the linear constraints. The others come by `cuts`."""
        master = self._bare(lower, upper)
        master.require(self._faces)
        return master

    def cuts(self, z: Floats) -> Floats:
        """Planes above the slacks that are not linear, taken near z."""
        if not self._curved.any():
            return np.zeros((0, self.size + 1))
        sizes = np.abs(self._limits * self._factors)[self._curved]
        near = jittered(z, self._random)
        return planes_above(lambda each: self._signed(each)[self._curved], near, sizes)

    def sample(self, count: int) -> list[Floats]:
        """`inside`, a far corner along each axis, and scattered points, many of them on a face."""
        points, random = [self.inside], np.random.default_rng(0)
        if not self.basis.size:
            return points
        for axis in np.vstack([np.eye(self.size), -np.eye(self.size)]):
            master = self.master()
            master.cap(np.append(axis + 1e-3 * random.random(self.size), -1)[None])
            points.append(self.pulled(master.solve()[0]))
        for z in random.uniform(-0.05, 1.05, (count, self.size)).clip(0, 1):
            self._deadline.check()
            reach = 1.0 if self.contains(z) else min(random.uniform(0.3, 1.7), 1.0)
            points.append(self.inside + reach * (self.pulled(z) - self.inside))
        return [each.clip(0, 1) for each in points]

    def _signed(self, z: Floats) -> Floats:
        return np.asarray((self._constraints(z)[self._rows] - self._limits) * self._factors)

    def _bare(self, lower: Floats | float, upper: Floats | float) -> Master:
        ends = (np.broadcast_to(each, self.size).clip(0, 1) for each in (lower, upper))
        return Master(self._equalities, next(ends), next(ends), self._deadline)

    def _interior(self) -> Floats:
        """Cutting planes on the least slack, until it has half of what is possible."""
        master, axes = self._bare(0.0, 1.0), np.eye(self.size, self.size + 1)
        master.cap(np.vstack([axes, np.eye(self.size + 1)[-1] - axes, self._faces]))
        z = np.full(self.size, 0.5)
        if self.contains(z) and self.slacks(z).min(initial=1) > 0.1:
            return z
        for _ in range(_MAX_ROUNDS):
            z, ceiling = master.solve()
            if ceiling < -SLACK or self.slacks(z).min(initial=1) >= (ceiling - SLACK) / 2:
                break
            master.cap(cuts := self.cuts(z))
            if heights(cuts, z).min(initial=1) >= ceiling:
                break
        if not self.contains(z):
            raise Infeasible
        return z


def retreat(z: Floats, inside: Floats, slack: Callable[[Floats], float]) -> Floats:
    """The point nearest to z, on the line from `inside`, whose slack is not below 0."""
    if slack(z) >= -SLACK / 2:
        return z
    crossing, way = Crossing(_STEPS), (z - inside) / _STEPS
    crossing.narrow(lambda steps: slack(inside + steps * way) + SLACK / 100)
    return inside + crossing.holds * way
