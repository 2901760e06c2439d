"""Restating limits, outlook figures and weights in another market's assets."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from prefolio.errors import InvalidInput
from prefolio.importing import listed, quoted
from prefolio.markets import Outlook
from prefolio.problems import Group, Limits, Shares, unknown_asset


@dataclass(frozen=True)
class AssetMap:
    """`chosen` gives, for an old asset, those of `assets` that stand for it: none to leave it out.

    Any other old asset keeps its name if the new market has it, and is left out if not.
    """

    assets: Sequence[str]
    chosen: Mapping[str, Sequence[str]]

    def __post_init__(self) -> None:
        for old, names in self.chosen.items():
            if unknown := [name for name in names if name not in self.assets]:
                raise InvalidInput(f"asset_map.{old}: {unknown_asset(unknown[0], self.assets)}.")

    def targets(self, old: str) -> list[str]:
        return list(dict.fromkeys(self.chosen.get(old, [old] if old in self.assets else [])))

    def unmapped(self, names: Iterable[str]) -> list[str]:
        """Those that the new market lacks, and for which nothing was chosen."""
        known = {*self.assets, *self.chosen}
        return [name for name in dict.fromkeys(names) if name not in known]

    def limits(self, limits: Limits | None) -> Limits | None:
        """A limit on an asset that becomes several is on their total. Limits that meet add up."""
        if limits is None:
            return None
        merged: dict[str, list[Shares]] = {}
        groups = [
            group.model_copy(update={"assets": members})
            for group in limits.groups
            if (members := list({new: 0 for old in group.assets for new in self.targets(old)}))
        ]
        for old, shares in limits.assets.items():
            targets = self.targets(old)
            if len(targets) == 1:
                merged.setdefault(targets[0], []).append(shares)
            elif targets:
                name = _unused(old, [group.name for group in groups])
                groups.append(Group(name=name, assets=targets, min=shares.min, max=shares.max))
        assets = {
            name: Shares(min=_total(s.min for s in shares), max=_total(s.max for s in shares))
            for name, shares in merged.items()
        }
        mapped = Limits(assets=assets, groups=groups, capacity_for_loss=limits.capacity_for_loss)
        return None if mapped == Limits() else mapped

    def outlook(self, outlook: Outlook) -> Outlook:
        cash = self.targets(outlook.cash) if outlook.cash else []
        mapped = {name: self._restated(each) for name, each in by_asset(outlook).items()}
        return outlook.model_copy(update={"cash": cash[0] if len(cash) == 1 else None, **mapped})

    def _restated(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """An asset that stands for several gets the mean of their rates, or a word they share."""
        merged: dict[str, list[Any]] = {}
        for old, value in given.items():
            for new in self.targets(old):
                merged.setdefault(new, []).append(value)
        return {
            name: each[0] if len(set(each)) == 1 else fmean(each)
            for name, each in merged.items()
            if len(set(each)) == 1 or not isinstance(each[0], str)
        }

    def weights(self, weights: Mapping[str, float]) -> dict[str, float]:
        """Split equally where an asset becomes several. What is left out leaves a gap."""
        mapped = dict.fromkeys(self.assets, 0.0)
        for old, weight in weights.items():
            for new in (targets := self.targets(old)):
                mapped[new] += weight / len(targets)
        return {name: weight for name, weight in mapped.items() if weight}

    def in_words(self, old: str) -> str:
        targets = self.targets(old)
        if not targets:
            return f"{quoted(old)} was left out, with any limit or figure for it."
        return f"{quoted(old)} became {listed(map(quoted, targets))}."


def by_asset(outlook: Outlook) -> dict[str, dict[str, Any]]:
    """The outlook's fields that state something for each asset."""
    return {name: value for name, value in outlook if isinstance(value, dict)}


def limited_assets(limits: Limits | None) -> list[str]:
    if limits is None:
        return []
    return [*limits.assets, *(name for group in limits.groups for name in group.assets)]


def _total(shares: Iterable[float | None]) -> float | None:
    stated = [share for share in shares if share is not None]
    return min(1.0, float(f"{math.fsum(stated):.15g}")) if stated else None


def _unused(name: str, taken: Sequence[str]) -> str:
    numbered = (f"{name[:190]} ({number})" for number in range(2, len(taken) + 2))
    return next(each for each in (name, *numbered) if each not in taken)
