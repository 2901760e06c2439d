"""What a plan means for an interview: the sum to ask about, and the loss that its date allows."""

import math
from itertools import accumulate

from prefolio.markets.plans import Plan

# Judged: until a plan takes the balance to this many times today's amount, today's is near enough,
# and easier to picture. Beyond this ratio, answers about one sum say little about another.
FAR_APART = 2.0
# Judged: money that is due within this many years should lose nothing in a bad year. Each further
# year adds to the loss that can be made up, by less than cash usually earns.
_NO_RECOVERY_YEARS, _RECOVERY_A_YEAR = 2, 0.015


def paid_in(amount: float, plan: Plan | None) -> list[float]:
    """Today and at each year's end: the amount and the monthly sums, without any growth."""
    phases = plan.phases if plan else ()
    yearly = (12 * phase.monthly for phase in phases for _ in range(phase.years))
    return list(accumulate(yearly, lambda held, more: max(held + more, 0), initial=amount))


def balance_for(amount: float, plan: Plan | None, so_far: float | None = None) -> float:
    """Halfway from `amount` to the most that is paid in, rounded down, if that is far above it.

    It counts no growth, so it depends on no mix and no outlook. A balance `so_far` stays while it
    still suits, so that a small change of plan does not unsettle a capacity for loss.
    """
    most = max(paid_in(amount, plan))
    halfway = (amount + most) / 2
    if so_far and FAR_APART * amount <= so_far <= most and halfway < FAR_APART * so_far:
        return so_far
    unit = 10.0 ** (len(str(int(halfway))) - 2)
    balance = halfway // unit * unit
    return balance if balance >= FAR_APART * amount else amount


def recoverable_loss(plan: Plan | None, horizon_months: int) -> float:
    """The mean loss in the worst 5% of horizons that can be made up by the end of `plan.years`.

    A horizon of less than a year gets its share, which goes by the square root of time.
    """
    horizon = horizon_months / 12
    spare = (plan.years if plan else 0) - max(horizon - 1, 0) - _NO_RECOVERY_YEARS
    return _RECOVERY_A_YEAR * max(spare, 0) * math.sqrt(min(horizon, 1))
