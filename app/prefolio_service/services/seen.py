"""Noticing that a form is stale.

A page puts a *stamp* into each form that signs or replaces something: a digest of every fact that
the form rests on. The use case compares it with the facts as they stand inside its transaction.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from prefolio.elicitation import Terms
from prefolio_service.errors import Stale

_MAX_TOLD = 8
_DIGITS = 8


@dataclass(frozen=True)
class Fact:
    """Such as "Limits" and "US stocks at most 40%". `exact` has what the words round or omit."""

    heading: str
    words: str
    exact: object = None

    @property
    def mark(self) -> str:
        return _digest(self.heading) + _digest(repr((self.words, self.exact)))


class Seen:
    """What someone was shown. With no `stamp`, as from an earlier release, nothing is checked.

    `facts` reads what stands now.
    """

    def __init__(self, stamp: str = "", facts: Callable[[], Sequence[Fact]] = tuple) -> None:
        self._marks, self._facts = set(stamp.split()), facts

    def stamp(self) -> str:
        """For the form. Take it before reading what the page shows.

        A form that comes back for some other mistake keeps its stamp, and so stays stale.
        """
        return stamp_of(self._facts()) if not self._marks else " ".join(sorted(self._marks))

    @contextmanager
    def replacing(self) -> Iterator[None]:
        """Around a write, once its lock is held. The caller undoes the write if this raises."""
        before = self._facts() if self._marks else ()
        yield
        if before:
            self.check(before, self._facts())

    def check(self, now: Sequence[Fact] | None = None, surviving: Sequence[Fact] = ()) -> None:
        """Refuses if a fact was not seen, unless it is among those `surviving` the write.

        So the same form sent twice is not stale. Whoever is refused has now been told.
        """
        if not self._marks:
            return
        now = self._facts() if now is None else now
        known = self._marks | {each.mark for each in surviving}
        if unseen := [each for each in now if each.mark not in known]:
            headings = {_digest(each.heading) for each in unseen}
            self._marks = {mark for mark in self._marks if mark[:_DIGITS] not in headings}
            self._marks |= {each.mark for each in now if _digest(each.heading) in headings}
            raise Stale(_refusal(unseen), changed=[each.heading for each in unseen])


class SeenTerms(Seen):
    """For a step of a session's log, whose key already admits one of two racing requests."""

    def __init__(self, stamp: str, terms: Terms, facts: Callable[[Terms], Sequence[Fact]]) -> None:
        super().__init__(stamp, lambda: facts(terms))
        self._describe = facts

    def check_change(self, before: Terms, after: Terms) -> None:
        if self._marks:
            self.check(self._describe(before), self._describe(after))


UNCHECKED = Seen()


def stamp_of(facts: Sequence[Fact]) -> str:
    """Never empty, since that would turn the check off."""
    return " ".join(each.mark for each in facts) or "-"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:_DIGITS]


def _refusal(unseen: Sequence[Fact]) -> str:
    told = [f"{each.heading}: {each.words.rstrip('.')}." for each in unseen[:_MAX_TOLD]]
    if rest := unseen[_MAX_TOLD:]:
        told.append(f"There are {len(rest)} more changes.")
    return (
        "Something has changed since you last looked, so nothing was stored. This is how it stands "
        f"now. {' '.join(told)} Check what you entered against this, then send it again."
    )
