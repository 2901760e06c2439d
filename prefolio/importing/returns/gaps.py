"""Reports what is missing: at the ends of an asset's history, and inside it."""

import numpy as np

from prefolio.importing.cells.dates import iso
from prefolio.importing.notes import Notes, Undecided, listed, quoted
from prefolio.importing.options import Options
from prefolio.importing.returns.periods import LONGEST_HOLIDAY, NOUNS, period_of
from prefolio.importing.returns.resampling import long_steps
from prefolio.importing.returns.series import Series
from prefolio.importing.sheets import Flags, Integers
from prefolio.markets.history import Frequency
from prefolio.problems.display import counted

# Judged: the share of a history that gaps may cost before the user is asked.
_MAX_LOST = 0.25
_SIDES = (("starts late", "earlier", "first", -1), ("ends early", "later", "last", 1))


def report_ends(assets: list[Series], frequency: Frequency, notes: Notes) -> None:
    """An asset that starts late or ends early cuts the history of all."""
    ends = np.array([series.observed[[0, -1]] for series in assets])
    days = np.array([series.days[at] for series, at in zip(assets, ends, strict=True)])
    periods = period_of(days, frequency)
    young, old = int(days[:, 0].argmax()), int(days[:, 1].argmin())
    if periods[young, 0] > periods[old, 1]:
        names = [assets[young].name, assets[old].name]
        raise Undecided(
            f"{quoted(names[0])} starts on {iso(days[young, 0])} "
            f"({assets[young].place(ends[young, 0])}), after {quoted(names[1])} ends on "
            f"{iso(days[old, 1])} ({assets[old].place(ends[old, 1])}), so the assets share no "
            "period.",
            "drop",
            names,
        )
    for side in (0, 1):
        _report_end(assets, ends[:, side], side, frequency, notes)


def _report_end(
    assets: list[Series], ends: Integers, side: int, frequency: Frequency, notes: Notes
) -> None:
    """`ends` indexes each asset's first value if `side` is 0, and its last if it is 1."""
    verb, beyond, outermost, sign = _SIDES[side]
    days = np.array([series.days[at] for series, at in zip(assets, ends, strict=True)])
    reach = sign * period_of(days, frequency)
    prices = np.array([series.are_prices for series in assets])
    if side == 0 and not prices.all():
        # A first price gives no return, so it reaches no further than a return a period later.
        seconds = np.array([series.days[series.observed[1]] for series in assets])
        reach = np.where(prices, -seconds if frequency == "daily" else reach - 1, reach)
    order = np.argsort(reach, kind="stable")
    best, longest = order[-1], assets[order[-1]]
    short = order[reach[order] < reach[best]]
    if len(short):
        own = sign * np.unique(period_of(longest.days[longest.observed], frequency))
        lost = counted(
            int(((own > reach[short[0]]) & (own <= reach[best])).sum()),
            f"{beyond} {NOUNS[frequency]}",
        )
        which = listed(
            f"{quoted(assets[at].name)} ({iso(days[at])}, {assets[at].place(ends[at])})"
            for at in short
        )
        notes.warn(
            f"The history of all assets {verb} because of {which}. That cuts {lost} of "
            f"{quoted(longest.name)}, whose {outermost} date is {iso(days[best])}. To keep more, "
            "drop the short assets."
        )
    elif ends[best] != side * (len(longest.days) - 1):
        notes.add(
            f"The {outermost} value is in {longest.cell(ends[best])}. The {beyond} dates have "
            "missing values, and were left out.",
            longest.source,
        )


def report_gaps(
    assets: list[Series],
    days: Integers,
    kept: Flags,
    frequency: Frequency,
    options: Options,
    notes: Notes,
) -> None:
    """`kept` marks the `days` on which every asset has a return."""
    first = max(series.days[series.observed[0]] for series in assets)
    last = min(series.days[series.observed[-1]] for series in assets)
    gaps = [gap for series in assets for gap in _gaps(series, first, last)]
    if not gaps:
        return
    found = f"Values are missing for {listed(gaps)}."
    inside = np.flatnonzero(kept)
    span = slice(inside[0], inside[-1] + 1) if len(inside) else slice(None)
    lost = days[span][~kept[span]]
    share = len(lost) / max(1, len(days[span]))
    if frequency == "daily" and len(days) > 1:
        steps = np.diff(days)
        share = max(share, steps[steps > LONGEST_HOLIDAY].sum() / steps.sum())
    if options.gaps == "refuse" or (not options.gaps and share > _MAX_LOST and len(days) > 12):
        raise Undecided(
            f"{found} The gaps cost {share:.0%} of the history. Drop the asset, narrow the period "
            "or choose a coarser frequency, or say what to do about gaps.",
            "gaps",
            ("drop", "fill"),
        )
    if options.gaps == "fill":
        done = "The gaps were filled: a price stays as it was, and a return is zero."
    elif len(lost):
        done = (
            f"Because of the gaps, {counted(len(lost), NOUNS[frequency])} had to be left out for "
            f"all assets: {listed(map(iso, lost))}. To keep them, set gaps to fill."
        )
    else:
        done = "Those dates were passed over, and no value was made up for the gaps."
    notes.warn(f"{found} {done}")


def _gaps(series: Series, first: int, last: int) -> list[str]:
    """Words for the empty cells and the absent rows between two days."""
    own = period_of(series.days, series.frequency)
    observed = series.observed
    empty = np.isnan(series.values) & (series.days > first) & (series.days < last)
    # A monthly asset in a daily table is empty on most days.
    empty &= ~np.isin(own, own[observed]) if empty.any() else False
    holes = long_steps(series.days, series.frequency)
    holes &= (series.days[1:] > first) & (series.days[:-1] < last)
    words = []
    if empty.any():
        at, more = int(empty.argmax()), int(empty.sum()) - 1
        others = f" and {counted(more, 'more date')}" if more else ""
        words.append(
            f"{quoted(series.name)} on {iso(series.days[at])} ({series.place(at)}){others}"
        )
    if holes.any():
        at, more = int(holes.argmax()), int(holes.sum()) - 1
        others = f" and in {counted(more, 'more gap')}" if more else ""
        words.append(
            f"{quoted(series.name)} between {iso(series.days[at])} and {iso(series.days[at + 1])} "
            f"({series.place(at + 1)}){others}"
        )
    return words
