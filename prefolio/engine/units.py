"""Notes on returns that look like something else: prices, growth factors or percentages."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from prefolio.numerics.arrays import Floats

_NAMED = 3
# Judged: no asset more than sextuples in every scenario, even over decades.
_SURELY_A_PRICE = 5.0
# Judged: a loss of more than everything may be a far tail of a model, but not in one scenario of
# twenty.
_MAX_RUINS = 0.05


def unit_note(assets: Sequence[str], returns: Floats, *, domain_given: bool) -> str | None:
    """A stated domain shows that large returns are expected, as they are over many years."""
    least, most = float(returns.min()), float(returns.max())
    if least >= -1 and most <= (_SURELY_A_PRICE if domain_given else 0.5):
        return None
    lowest = returns.min(axis=0)
    above = f"{np.floor(100 * least):+,.0f}%"
    if least > 0.5 and not domain_given and np.abs(np.median(returns, axis=0) - 1).max() < 0.25:
        return (
            f"Every return is at least {above}, and most are near +100%: these look like growth "
            "factors or prices. Give returns, with 0.05 for 5% and not 1.05."
        )
    if least > (_SURELY_A_PRICE if domain_given else 0.5):
        return (
            f"Every return is at least {above}: these look like prices or percentages. Give "
            "returns as decimals, with 0.05 for 5%."
        )
    ruins = (returns < -1).mean(axis=0) >= _MAX_RUINS
    if ruins.any():
        return (
            f"The returns of {_some(assets, ruins)} often lose more than everything: these look "
            "like percentages or amounts. Give returns as decimals, with 0.05 for 5% and not 5."
        )
    if (priced := lowest > (_SURELY_A_PRICE if domain_given else 1.0)).any():
        return (
            f"Every return of {_some(assets, priced)} is over +100%: these look like prices or "
            "percentages. Give returns as decimals, with 0.05 for 5%."
        )
    if not domain_given and (large := np.median(np.abs(returns), axis=0) > 1).any():
        return (
            f"Most returns of {_some(assets, large)} are over 100% in size: these look like "
            "percentages. Give returns as decimals, with 0.05 for 5% and not 5."
        )
    return None


def _some(assets: Sequence[str], chosen: NDArray[np.bool_]) -> str:
    names = [repr(assets[index]) for index in np.flatnonzero(chosen).tolist()]
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
