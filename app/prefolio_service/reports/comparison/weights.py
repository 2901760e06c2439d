"""Several portfolios' weights, asset by asset."""

from collections.abc import Mapping, Sequence

from prefolio_service.reports.common.allocation import displayed_shares


def side_by_side(portfolios: Sequence[Mapping[str, float]]) -> dict[str, list[float | None]]:
    """For each asset that any of them holds, its share in each: None where it is not on offer."""
    shown = [displayed_shares(weights) for weights in portfolios]
    held = (asset for shares in shown for asset, share in shares.items() if share)
    return {asset: [shares.get(asset) for shares in shown] for asset in held}
