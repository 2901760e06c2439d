"""Portfolios by asset name."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from prefolio.errors import InvalidInput
from prefolio.numerics.arrays import Floats
from prefolio.problems.base import Name
from prefolio.problems.numbers import NonNegative
from prefolio.problems.sizes import MAX_ASSETS

Weights = Annotated[dict[Name, NonNegative], Field(max_length=MAX_ASSETS)]

# Shares that were each rounded for display may miss 1 by this much.
WEIGHT_ROUNDING = 0.005


def weights_fault(
    weights: Mapping[str, float], assets: Sequence[str], place: str
) -> tuple[str, str] | None:
    """The place and wording of what keeps `weights` from being a portfolio of `assets`."""
    known = set(assets)
    for name, share in weights.items():
        if name not in known:
            return f"{place}.{name}", unknown_asset(name, assets)
        if not 0 <= share < math.inf:
            return f"{place}.{name}", "must be a share from 0 to 1"
    total = math.fsum(weights.values())
    if abs(total - 1) > WEIGHT_ROUNDING:
        return place, f"must sum to 1, but sum to {total:.6g}"
    return None


def shares_of(
    weights: Mapping[str, float], assets: Sequence[str], place: str = "weights"
) -> Floats:
    """Weights by name as an array in the assets' order, with their rounding taken out."""
    if found := weights_fault(weights, assets, place):
        raise InvalidInput("{}: {}.".format(*found))
    shares = np.array([weights.get(name, 0.0) for name in assets], dtype=np.float64)
    total = shares.sum()
    return shares if abs(total - 1) < 1e-14 else shares / total


def unknown_asset(name: str, assets: Sequence[str]) -> str:
    listed = ", ".join(map(repr, assets[:10])) + (" and more" if len(assets) > 10 else "")
    return f"{name!r} is an unknown asset. The assets are {listed}"
