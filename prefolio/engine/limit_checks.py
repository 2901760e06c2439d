"""A Problem's limits: checking them against scenarios, and reporting on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from prefolio.errors import InvalidInput
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.problems.limits import LimitReport, Limits, Shares
from prefolio.solvers.constraints import Kind, Limit, Side, clashing, hold_together, nearest_value
from prefolio.solvers.scenario_matrix import ScenarioMatrix

# Judged, for speed: how many limits of a clash get a nearest value, which takes a solve each.
_EXPLAINED = 6
_SIDES: tuple[Side, Side] = ("min", "max")


@dataclass(frozen=True)
class NamedLimit:
    limit: Limit
    name: str | None
    place: str

    def __str__(self) -> str:
        if self.name is None:
            return "the capacity for loss"
        return f"the {self.limit.side}imum for {self.name}"


def named_limits(limits: Limits | None, assets: Sequence[str]) -> list[NamedLimit]:
    if limits is None:
        return []
    if unknown := limits.unknown(assets):
        raise InvalidInput("{}: {}.".format(*unknown))
    column = {name: index for index, name in enumerate(assets)}
    found: list[NamedLimit] = []

    def add(kind: Kind, name: str, place: str, shares: Shares, members: Sequence[str]) -> None:
        for side in _SIDES:
            if (value := getattr(shares, side)) is not None:
                limit = Limit(kind, side, value, tuple(column[member] for member in members))
                found.append(NamedLimit(limit, name, f"limits.{place}.{side}"))

    for name, shares in limits.assets.items():
        add("asset", name, f"assets.{name}", shares, [name])
    for index, group in enumerate(limits.groups):
        add("group", group.name, f"groups[{index}]", group, group.assets)
    if limits.capacity_for_loss is not None:
        capacity = Limit("capacity_for_loss", "max", limits.capacity_for_loss)
        found.append(NamedLimit(capacity, None, "limits.capacity_for_loss"))
    return found


def check_limits(
    limits: Limits | None,
    assets: Sequence[str],
    market: ScenarioMatrix,
    *,
    time_limit: float = 10.0,
) -> None:
    """Raises `InvalidInput` that names limits which cannot hold together, and values that would."""
    deadline = Deadline(time_limit)
    named = named_limits(limits, assets)
    clash = [named[i] for i in clashing(market, [each.limit for each in named], deadline)]
    if not clash:
        return
    # The capacity and the groups come last, and are the likeliest to be negotiable.
    nearest = {each: _nearest(market, each, clash, named, deadline) for each in clash[-_EXPLAINED:]}
    stated = ", ".join(f"{each} ({_percent(each.limit.value)})" for each in nearest)
    if len(clash) > len(nearest):
        stated += f" and {len(clash) - len(nearest)} more"
    changes = ", or ".join(f"{each} to {_percent(value)}" for each, value in nearest.items())
    trouble = "No portfolio meets" if len(clash) == 1 else "These limits cannot hold together:"
    raise InvalidInput(
        f"{trouble} {stated}. Change {changes}.",
        limits=[
            {"place": each.place, "limit": each.limit.value, "nearest": nearest.get(each)}
            for each in clash
        ],
    )


def least_tail_loss(
    limits: Limits | None,
    assets: Sequence[str],
    market: ScenarioMatrix,
    *,
    time_limit: float = 10.0,
) -> float:
    """The smallest capacity for loss that the limits on shares allow. Negative if it is a gain."""
    shares = limits and limits.model_copy(update={"capacity_for_loss": None})
    check_limits(shares, assets, market, time_limit=time_limit)
    others = [each.limit for each in named_limits(shares, assets)]
    return nearest_value(market, Limit("capacity_for_loss", "max", 0), others, Deadline(time_limit))


def limit_reports(
    named: Sequence[NamedLimit], market: ScenarioMatrix, weights: Floats
) -> list[LimitReport]:
    return [
        LimitReport(
            kind=each.limit.kind,
            name=each.name,
            side=each.limit.side,
            limit=each.limit.value,
            actual=each.limit.actual(market, weights),
            status=each.limit.state(market, weights),
        )
        for each in named
    ]


def _nearest(
    market: ScenarioMatrix,
    chosen: NamedLimit,
    clash: Sequence[NamedLimit],
    named: Sequence[NamedLimit],
    deadline: Deadline,
) -> float:
    """A value that settles all the limits if one change can, and else this clash."""
    others = [each.limit for each in named if each is not chosen]
    if not hold_together(market, others, deadline):
        others = [each.limit for each in clash if each is not chosen]
    value = nearest_value(market, chosen.limit, others, deadline)
    # Rounded to the looser side, so that the figure shown can be typed in.
    size = 1.0 if chosen.limit.members else market.largest
    digits = 4 if 0.01 <= size <= 100 else 4 - math.ceil(math.log10(size))
    sign = 1 if chosen.limit.side == "max" else -1
    return round(sign * math.ceil(sign * value * 10.0**digits - 1e-8) / 10.0**digits, digits)


def _percent(value: float) -> str:
    return f"{100 * value + 0.0:.8g}%"
