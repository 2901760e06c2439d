"""Which assets are kept, and under what names."""

from collections import Counter

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.importing.notes import Notes, Undecided, listed, quoted, tidy
from prefolio.importing.options import Options
from prefolio.importing.returns.series import Series


class Selection:
    """Says whether an asset is wanted, and keeps in `offered` all that it was asked about."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.keep = {_key(name) for name in options.keep}
        self.drop = {_key(name) for name in options.drop}
        self.offered: dict[str, str] = {}

    def is_wanted(self, name: str) -> bool:
        key = _key(name)
        self.offered.setdefault(key, name)
        return key not in self.drop and (key in self.keep or not self.keep)

    def report(self, notes: Notes) -> None:
        names = list(self.offered.values())
        for override, given in (("keep", self.options.keep), ("drop", self.options.drop)):
            if unknown := [quoted(name) for name in given if _key(name) not in self.offered]:
                cause = f"There is no asset {listed(unknown, 'or')} to {override}."
                raise InvalidInput(f"{cause} The files hold {listed(map(quoted, names))}.")
        dropped = [name for name in names if not self.is_wanted(name)]
        if len(dropped) == len(names):
            raise InvalidInput("Every asset is dropped. Keep at least one.")
        if dropped:
            notes.add(f"Dropped as asked: {listed(map(quoted, dropped))}.")


def one_of_each_name(assets: list[Series], options: Options, notes: Notes) -> list[Series]:
    kept: dict[str, Series] = {}
    for series in assets:
        first = kept.setdefault(_key(series.name), series)
        if first is series:
            continue
        both = (
            f"The duplicate name {quoted(series.name)} stands for both {first.place(0)} onwards "
            f"and {series.place(0)} onwards."
        )
        if np.array_equal(first.days, series.days) and np.array_equal(
            first.values, series.values, equal_nan=True
        ):
            notes.add(f"{both} They are the same, and count once.")
        elif options.duplicates:
            kept[_key(series.name)] = first if options.duplicates == "first" else series
            notes.add(f"{both} The {options.duplicates} was kept.")
        else:
            raise Undecided(
                f"{both} Rename one, or choose which counts.", "duplicates", ("first", "last")
            )
    return list(kept.values())


def renamed(names: tuple[str, ...], renamings: list[str], notes: Notes) -> tuple[str, ...]:
    """A renaming is OLD=NEW. A name may hold an equals sign itself, as GC=F does."""
    result = {_key(name): name for name in names}
    changes = []
    for text in renamings:
        splits = [(text[:at], tidy(text[at + 1 :])) for at, sign in enumerate(text) if sign == "="]
        known = [(old, new) for old, new in splits if _key(old) in result and new]
        if not known:
            raise InvalidInput(
                f"Cannot rename by {quoted(text)}. Write OLD=NEW, where OLD is "
                f"{listed(map(quoted, names), 'or')}."
            )
        old, new = known[-1]
        result[_key(old)] = new
        changes.append(f"{quoted(old)} to {quoted(new)}")
    name, count = Counter(map(_key, result.values())).most_common(1)[0]
    if count > 1:
        raise InvalidInput(f"Two assets would be named {quoted(name)}. Rename one otherwise.")
    if changes:
        notes.add(f"Renamed as asked: {listed(changes)}.")
    return tuple(result.values())


def _key(name: str) -> str:
    return tidy(name).casefold()
