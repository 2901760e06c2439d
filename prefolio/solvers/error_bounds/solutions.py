"""Each weight's range over the portfolios whose value reaches a level.

The paper bounds the distance between solutions through a growth function that cannot be computed
(4.19, 5.6). The set that this function measures can be: it is the portfolios near the best value.
"""

from collections.abc import Sequence

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers import local_search
from prefolio.solvers.cutting_planes.master import MasterProblem, feasible_start
from prefolio.solvers.cutting_planes.tangent_planes import LinearFunction, WorstCaseUtility
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.local_search.functions import LeastOf, WorstCase
from prefolio.solvers.scenario_matrix import ScenarioMatrix

# Scenarios, and a functional that the expected utility on them must reach for every utility.
Floor = tuple[ScenarioMatrix, Floats | float]


def proven_ranges(
    ambiguity_set: AmbiguitySet, feasible: FeasibleSet, floors: Sequence[Floor], deadline: Deadline
) -> Floats:
    """For a concave set: the least and greatest of each weight, shape (2, assets)."""
    requirements = [WorstCaseUtility(ambiguity_set, *floor) for floor in floors]
    start, constraints = feasible_start(feasible, requirements, deadline)
    reach = []
    for direction in _directions(feasible):
        master = MasterProblem(feasible, LinearFunction(direction), constraints, start, deadline)
        if not master.run():
            raise OutOfTime
        reach.append(master.ceiling)
    return _ranges(reach, feasible)


def searched_ranges(
    ambiguity_set: AmbiguitySet,
    feasible: FeasibleSet,
    floors: Sequence[Floor],
    deadline: Deadline,
    start: Floats,
) -> Floats:
    """The same for any set, as far as a local search from `start` and elsewhere can reach."""
    constraints = [WorstCase(ambiguity_set, *floor) for floor in floors]
    directions, found = _directions(feasible), [start]
    for direction in directions:
        solution = local_search.maximise(
            LeastOf(direction[None]),
            constraints,
            ambiguity_set,
            feasible,
            deadline,
            found,
            thorough=False,
        )
        if solution.status == "time_limit":
            raise OutOfTime
        found.append(solution.weights)
    return _ranges((directions @ np.transpose(found)).max(axis=1).tolist(), feasible)


def _directions(feasible: FeasibleSet) -> Floats:
    each = np.eye(feasible.market.assets)
    return np.vstack([-each, each])


def _ranges(reach: Sequence[float], feasible: FeasibleSet) -> Floats:
    ranges = np.reshape(reach, (2, -1)) * [[-1.0], [1.0]]
    return np.asarray(ranges.clip(feasible.lower, feasible.upper) + 0.0)
