"""The numeric fields that documents share, and their checks."""

import math
import operator
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from prefolio.problems.faults import fault
from prefolio.problems.sizes import MAX_MAGNITUDE, MAX_OUTCOMES

Number = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
NonNegative = Annotated[float, Field(ge=0, le=MAX_MAGNITUDE)]
Share = Annotated[float, Field(ge=0, le=1)]
Numbers = Annotated[list[Number], Field(min_length=1, max_length=MAX_OUTCOMES, fail_fast=True)]
Pair = Annotated[list[Number], Field(min_length=2, max_length=2)]

_PROBABILITY_ROUNDING = 1e-6


def check_probabilities(probabilities: Sequence[float] | None, count: int, of: str) -> None:
    if probabilities is None:
        return
    if len(probabilities) != count:
        raise fault("probabilities", f"has {len(probabilities)} entries for {count} {of}")
    total = math.fsum(probabilities)
    if abs(total - 1) > _PROBABILITY_ROUNDING * (1 + 1e-6):
        raise fault("probabilities", f"must sum to 1, but sum to {total:.9g}")


def normalised(probabilities: Sequence[float] | None, count: int) -> tuple[float, ...]:
    """Equal if none are given; otherwise with their rounding taken out."""
    if probabilities is None:
        return (1 / count,) * count
    total = math.fsum(probabilities)
    return tuple(probability / total for probability in probabilities)


def check_ascending(points: Sequence[float], place: str) -> None:
    if len(points) < 2:
        raise fault(place, "needs at least 2 points")
    if True in (falls := list(map(operator.ge, points, points[1:]))):
        index = falls.index(True)
        raise fault(
            f"{place}[{index + 1}]", f"must be above the point before it, {points[index]:g}"
        )
