"""The mix on a question page: how far to trust it, and how the latest answer moved it."""

from collections.abc import Mapping
from dataclasses import dataclass

from prefolio.elicitation import Kind
from prefolio.problems import Band
from prefolio_service.reports.common import notices
from prefolio_service.reports.common.allocation import (
    Holding,
    displayed_shares,
    round_holdings,
    share_in_words,
)
from prefolio_service.reports.common.band import band_width
from prefolio_service.reports.common.formats import count, percent
from prefolio_service.reports.common.hedging import named
from prefolio_service.reports.common.sums import sum_to_split
from prefolio_service.services.sessions.derived import has_mix, shown_weights
from prefolio_service.services.sessions.replay import Cause
from prefolio_service.services.sessions.state import State

_CAUSES = {
    Kind.ANSWER: "Your last answer",
    Kind.CHANGE: "Changing that answer",
    Kind.BACK: "Taking that answer back",
    Kind.WITHDRAW: "Removing that answer",
}


@dataclass(frozen=True)
class SoFar:
    """`changes` are by asset, in shares as shown. `gist` is `movement` in a few words."""

    holdings: list[Holding]
    standing: notices.Notice | None
    changes: dict[str, float]
    movement: str
    gist: str


def mix_so_far(state: State, cause: Cause) -> SoFar | None:
    """None until an answer counts: with skips alone, the weights say nothing of the investor."""
    if state.result is None or not state.answers_in_force:
        return None
    weights, changes, words = named(shown_weights(state), state.terms), {}, ("", "")
    if cause.event.kind == Kind.ANSWER and cause.event.choice == "skip":
        words = "You skipped the last question, so nothing moved.", "Skipped, so nothing moved"
    elif cause.before is not None:
        before = named(shown_weights(state, cause.before), state.terms)
        now, then = displayed_shares(weights), displayed_shares(before)
        changes = {each: change for each in now if (change := round(now[each] - then[each], 3))}
        band = _band_change(cause.before.band, state.result.band)
        words = _in_words(_subject(state, cause.event.kind), changes, band)
    holdings = round_holdings(weights, sum_to_split(state.terms), also=changes)
    return SoFar(holdings, _standing(state), changes, *words)


def _standing(state: State) -> notices.Notice | None:
    if state.progress.doubtful:
        return notices.Notice("Rough guess", f"{notices.UNCLEAR} Take your time over the next few.")
    if not has_mix(state):
        answers = count(len(state.answers_in_force), "answer")
        habit = "lean bold, and to swing" if state.reading.as_given else "swing"
        words = f"It rests on {answers}, so expect it to {habit}. {notices.DO_NOT_ACT}."
        return notices.Notice("Early guess", words)
    return notices.Notice("Provisional", notices.COULD_MOVE) if state.provisional else None


def _subject(state: State, kind: Kind) -> str:
    if kind == Kind.ANSWER and sum(each.choice != "skip" for each in state.answers) == 1:
        return "Against a guess from no answers, your first"
    return _CAUSES.get(kind, "The latest change")


def _band_change(before: Band | None, after: Band | None) -> str | None:
    """Such as "18% narrower". Empty if that would be 0%, and None if it is not known."""
    if before is None or after is None or not band_width(before):
        return None
    change = round(band_width(after) / band_width(before) - 1, 2)
    return f"{percent(abs(change))} {'wider' if change > 0 else 'narrower'}" if change else ""


def _in_words(subject: str, changes: Mapping[str, float], band: str | None) -> tuple[str, str]:
    mix, gist = "left the mix as it was", "Same mix"
    if changes:
        moved = share_in_words(sum(change for change in changes.values() if change > 0))
        ranked = sorted(changes, key=changes.__getitem__)
        mix = f"moved {moved} of the money{', mostly' * (len(changes) > 2)} from {ranked[0]} to "
        mix, gist = mix + ranked[-1], f"{moved} moved"
    if band:
        return f"{subject} {mix}, and made the band {band}.", f"{gist}, band {band}"
    same = "" if band is None else ", and the band is about as wide as before"
    return f"{subject} {mix}{same}.", gist
