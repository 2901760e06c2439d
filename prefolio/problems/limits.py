"""Limits on the portfolio, and how a Result reports on them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from prefolio.problems.base import Document, Input, Name
from prefolio.problems.faults import fault
from prefolio.problems.keywords import Fields
from prefolio.problems.numbers import Number, Share
from prefolio.problems.sizes import MAX_ASSETS, MAX_GROUPS
from prefolio.problems.weights import unknown_asset
from prefolio.solvers.constraints import Kind, Side, State


class Shares(Input):
    """The least and greatest share of the portfolio, from 0 to 1."""

    min: Share | None = None
    max: Share | None = None


class Group(Shares):
    """Limits on the total share of some assets."""

    name: Name
    assets: list[Name] = Field(min_length=1, max_length=MAX_ASSETS, fail_fast=True)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(set(self.assets)) < len(self.assets):
            raise fault("assets", "names an asset twice")
        return self


class Limits(Input):
    """What the portfolio may hold, and how much it may lose.

    Parameters
    ----------
    assets
        By name, a dict with the `min` or `max` share, from 0 to 1.
    groups
        Dicts with a `name`, its `assets`, and their `min` or `max` share together.
    capacity_for_loss
        A cap on the mean loss in the worst 5% of scenarios. 0.2 is 20%.

    Examples
    --------
    >>> limits = prefolio.Limits(assets={"US stocks": {"max": 0.6}}, capacity_for_loss=0.2)
    """

    assets: Annotated[dict[Name, Shares], Field(max_length=MAX_ASSETS)] = Field(
        {}, description="Limits on single assets, by name."
    )
    groups: list[Group] = Field([], max_length=MAX_GROUPS, fail_fast=True)
    capacity_for_loss: Number | None = Field(
        None, description="A cap on the mean loss in the worst 5% of scenarios. 0.2 is 20%."
    )

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            assets: Mapping[str, Shares | Fields] = ...,
            groups: Sequence[Group | Fields] = ...,
            capacity_for_loss: float | None = ...,
        ) -> None: ...

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = [group.name for group in self.groups]
        for index, name in enumerate(names):
            if name in names[:index]:
                raise fault(f"groups[{index}].name", f"{name!r} names two groups")
        return self

    def unknown(self, assets: Sequence[str]) -> tuple[str, str] | None:
        """The place and wording of the first name that is not among `assets`."""
        known = set(assets)
        places = [(f"limits.assets.{name}", name) for name in self.assets]
        for number, group in enumerate(self.groups):
            for index, name in enumerate(group.assets):
                places.append((f"limits.groups[{number}].assets[{index}]", name))
        for place, name in places:
            if name not in known:
                return place, unknown_asset(name, assets)
        return None


class LimitReport(Document):
    """One side of one limit, and where the portfolio stands."""

    kind: Kind
    name: str | None = Field(description="The asset or group. Null for the capacity for loss.")
    side: Side
    limit: float
    actual: float
    status: State = Field(description="Only weights that were given can be `broken`.")
