"""Keeps a search's trial portfolios feasible, by moving them back towards an interior point."""

from dataclasses import dataclass, replace

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.solvers.cutting_planes.master import MasterProblem, feasible_start
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.local_search.functions import MET, Function

# Numerical: the capacity that the interior point should leave unused, as a share of the largest
# return.
_ROOM = 0.02
# Numerical: the most steps back towards the interior point.
_RETREATS = 30


@dataclass(frozen=True)
class Floor:
    """A further condition: the `function` must be 0 or above.

    `inside` meets it and the limits, with as much room as could be found.
    """

    function: Function
    inside: Floats
    concave: bool


class Region:
    """`shares` has the limits on shares alone, which a programme holds exactly.

    The capacity for loss and a `floor` have too many faces for that. A portfolio beyond them moves
    in a straight line towards an interior point. Raises `Infeasible` if the limits leave no
    portfolio.
    """

    def __init__(
        self, feasible: FeasibleSet, deadline: Deadline, floor: Floor | None = None
    ) -> None:
        self.feasible, self.shares = feasible, replace(feasible, capacity=None)
        self.convex, self._floor = floor is None or floor.concave, floor
        self.has_only_shares = feasible.capacity is None and floor is None
        point, margins = feasible_start(feasible, (), deadline)
        for margin in margins:
            master = MasterProblem(feasible, margin, (), point, deadline.share(0.25))
            master.run(enough=_ROOM)
            point = master.best
        self._interior = point.weights
        if floor is not None:
            self._interior = floor.inside
            halfway = (floor.inside + self.retreat(point.weights)[0]) / 2
            self._interior = self.retreat(halfway)[0] if margins else floor.inside

    def retreat(self, weights: Floats) -> tuple[Floats, Floats | None]:
        """The first feasible point on the way, and the face that it lies on."""
        weights, faces = self.retreat_past(weights)
        return weights, faces[-1] if faces else None

    def retreat_past(self, weights: Floats) -> tuple[Floats, list[Floats]]:
        """The same point, and each face met on the way, as a row with row @ x <= 0."""
        faces: list[Floats] = []
        for _ in range(_RETREATS):
            cut = self._cut(weights)
            if cut is None:
                return weights, faces
            faces.append(cut)
            room = max(-float(cut @ self._interior), 0.0)
            share = room / (room + cut @ weights) if room or self.convex else 0.5
            weights = self._interior + share * (weights - self._interior)
        return self._interior.copy(), faces

    def contains(self, weights: Floats) -> bool:
        return self.shares.contains(weights) and self._cut(weights) is None

    def centre(self) -> Floats:
        """Equal weights, as far as the limits allow."""
        assets = self.feasible.market.assets
        return self.retreat(self.shares.nearest(np.full(assets, 1 / assets)))[0]

    def _cut(self, weights: Floats) -> Floats | None:
        cut = self.feasible.tail_cut(weights)
        if cut is not None or self._floor is None:
            return cut
        function = self._floor.function
        return None if function.slack(weights) >= MET else -function.tangents(weights, 1)[1][0]
