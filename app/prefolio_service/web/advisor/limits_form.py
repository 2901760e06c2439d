"""Limits on a portfolio, as an advisor types them."""

from dataclasses import dataclass, field
from functools import partial
from typing import Self

from starlette.datastructures import FormData

from prefolio.errors import InvalidInput
from prefolio.problems import MAX_GROUPS, Limits, checked
from prefolio_service.web.forms import checked_name
from prefolio_service.web.percentages import percent_text, typed_percent


@dataclass(frozen=True)
class GroupFields:
    name: str = ""
    assets: tuple[str, ...] = ()
    least: str = ""
    most: str = ""


@dataclass(frozen=True)
class LimitsForm:
    """Percentages as typed. `assets` maps a name to its least and most."""

    assets: dict[str, tuple[str, str]] = field(default_factory=dict)
    groups: list[GroupFields] = field(default_factory=list)
    capacity: str = ""

    @classmethod
    def of(cls, limits: Limits | None) -> Self:
        if limits is None:
            return cls()
        return cls(
            {name: (percent_text(s.min), percent_text(s.max)) for name, s in limits.assets.items()},
            [
                GroupFields(g.name, tuple(g.assets), percent_text(g.min), percent_text(g.max))
                for g in limits.groups
            ],
            percent_text(limits.capacity_for_loss),
        )

    @classmethod
    def read(cls, data: FormData) -> Self:
        text = partial(text_of, data)
        names = dict.fromkeys(name[4:] for name in data if name[:4] in ("min:", "max:"))
        assets = {name: (text(f"min:{name}"), text(f"max:{name}")) for name in names}
        groups = [
            GroupFields(
                text(f"group-{n}"),
                tuple(map(str, data.getlist(f"group-{n}-assets"))),
                text(f"group-{n}-min"),
                text(f"group-{n}-max"),
            )
            for n in range(MAX_GROUPS)
        ]
        return cls(
            {name: pair for name, pair in assets.items() if any(pair)},
            [group for group in groups if group != GroupFields()],
            text("capacity"),
        )

    @property
    def named_assets(self) -> list[str]:
        return [*self.assets, *(name for group in self.groups for name in group.assets)]

    def document(self) -> Limits | None:
        if self == LimitsForm():
            return None
        fields = {
            "assets": {name: _shares(name, *pair) for name, pair in self.assets.items()},
            "groups": [_group(number, group) for number, group in enumerate(self.groups, start=1)],
            "capacity_for_loss": typed_percent("Capacity for loss", self.capacity),
        }
        return checked(Limits, fields)


def _group(number: int, group: GroupFields) -> dict[str, object]:
    name = checked_name(f"Group {number}, name", group.name or f"Group {number}")
    if not group.assets or not (group.least or group.most):
        raise InvalidInput(f"{name}: tick its assets, and give a minimum or a maximum.")
    return {"name": name, "assets": list(group.assets), **_shares(name, group.least, group.most)}


def _shares(name: str, least: str, most: str) -> dict[str, float | None]:
    return {
        "min": typed_percent(f"{name}, minimum", least),
        "max": typed_percent(f"{name}, maximum", most),
    }


def text_of(data: FormData, name: str) -> str:
    return str(data.get(name, "")).strip()
