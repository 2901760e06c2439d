"""Limits on a portfolio: the set that they leave, which of them clash, and which bind."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.numerics.lp import Infeasible
from prefolio.solvers.cutting_planes.master import MasterProblem, feasible_start
from prefolio.solvers.cutting_planes.tangent_planes import (
    ConcaveFunction,
    LinearFunction,
    SpareCapacity,
)
from prefolio.solvers.feasible import FeasibleSet, tail_loss
from prefolio.solvers.scenario_matrix import ScenarioMatrix

Kind = Literal["asset", "group", "capacity_for_loss"]
Side = Literal["min", "max"]
State = Literal["slack", "binding", "broken"]

# Numerical: a limit binds, and is not yet broken, within this much of a share or of the largest
# return.
_TOUCHING = 1e-6


@dataclass(frozen=True)
class Limit:
    """One side of a limit on the total share of the `members`, or on the loss in the tail."""

    kind: Kind
    side: Side
    value: float
    members: tuple[int, ...] = ()

    def actual(self, market: ScenarioMatrix, weights: Floats) -> float:
        if self.kind == "capacity_for_loss":
            return tail_loss(market, weights)
        return float(weights[list(self.members)].sum())

    def state(self, market: ScenarioMatrix, weights: Floats) -> State:
        room = (self.value - self.actual(market, weights)) * (1 if self.side == "max" else -1)
        touching = _TOUCHING * (market.largest if self.kind == "capacity_for_loss" else 1)
        if room < -touching:
            return "broken"
        return "binding" if room <= touching and not self.empty else "slack"

    @property
    def empty(self) -> bool:
        """Whether every portfolio meets it."""
        return self.kind != "capacity_for_loss" and self.value == (self.side == "max")


def feasible_set(market: ScenarioMatrix, limits: Sequence[Limit]) -> FeasibleSet:
    lower, upper = np.zeros(market.assets), np.ones(market.assets)
    groups = [limit for limit in limits if limit.kind == "group"]
    rows = np.zeros((len(groups), market.assets))
    for row, limit in zip(rows, groups, strict=True):
        row[list(limit.members)] = 1
    capacity = None
    for limit in limits:
        if limit.kind == "asset":
            (lower if limit.side == "min" else upper)[limit.members[0]] = limit.value
        elif limit.kind == "capacity_for_loss":
            capacity = limit.value
    # Finite on both sides, for COBYLA, with the open side out of reach.
    floors = np.array([limit.value if limit.side == "min" else -1.0 for limit in groups])
    ceilings = np.array([limit.value if limit.side == "max" else 2.0 for limit in groups])
    return FeasibleSet(market, lower, upper, rows, floors, ceilings, capacity)


def hold_together(market: ScenarioMatrix, limits: Sequence[Limit], deadline: Deadline) -> bool:
    try:
        feasible_start(feasible_set(market, limits), (), deadline)
    except Infeasible:
        return False
    return True


def clashing(market: ScenarioMatrix, limits: Sequence[Limit], deadline: Deadline) -> list[int]:
    """The indices of limits that cannot hold together, none of them needless; or none."""

    def hold(indices: Sequence[int]) -> bool:
        return hold_together(market, [limits[index] for index in indices], deadline)

    def needed(background: list[int], suspects: list[int]) -> list[int]:
        """Junker's QuickXplain: halving finds a few culprits among many in few tests."""
        if len(suspects) == 1:
            return suspects
        first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
        later = needed(background + first, second) if hold(background + first) else []
        return (needed(background + later, first) if hold(background + later) else []) + later

    # With the capacity last, a clash among the shares alone is found first, and cheaply.
    everything = sorted(range(len(limits)), key=lambda i: limits[i].kind == "capacity_for_loss")
    return [] if hold(everything) else sorted(needed([], everything))


def nearest_value(
    market: ScenarioMatrix, limit: Limit, others: Sequence[Limit], deadline: Deadline
) -> float:
    """The tightest value of `limit` that some portfolio within the `others` meets.

    Raises `Infeasible` if the others clash among themselves.
    """
    feasible = feasible_set(market, others)
    start, constraints = feasible_start(feasible, (), deadline)
    shares = np.zeros(market.assets)
    shares[list(limit.members)] = 1 if limit.side == "min" else -1
    score: ConcaveFunction = LinearFunction(shares) if limit.members else SpareCapacity(market, 0.0)
    master = MasterProblem(feasible, score, constraints, start, deadline)
    if not master.run():
        raise OutOfTime
    return limit.actual(market, master.best.weights)
