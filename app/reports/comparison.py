"""Several portfolios' weights, asset by asset."""

from collections.abc import Mapping, Sequence

# Less than this displays as 0.0%.
_VISIBLE = 0.0005


def side_by_side(portfolios: Sequence[Mapping[str, float]]) -> dict[str, list[float | None]]:
    """For each asset that any of them holds, its share in each: None where it is not on offer."""
    held = (asset for weights in portfolios for asset in weights if weights[asset] >= _VISIBLE)
    return {asset: [weights.get(asset) for weights in portfolios] for asset in held}
