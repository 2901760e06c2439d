"""What the solvers take and give."""

from dataclasses import dataclass
from typing import Literal

from app.arrays import Floats

Status = Literal["optimal", "local", "time_limit"]


@dataclass(frozen=True)
class Market:
    """`returns` is scenarios x assets. The `probabilities` are positive and sum to 1."""

    returns: Floats
    probabilities: Floats

    @property
    def assets(self) -> int:
        return int(self.returns.shape[1])

    @property
    def means(self) -> Floats:
        return self.probabilities @ self.returns


@dataclass(frozen=True)
class Solution:
    """No feasible portfolio scores above `ceiling`, which is None where nothing is proven."""

    weights: Floats
    status: Status
    ceiling: float | None = None
