"""The words in which the reader says what it assumed, dropped or could not tell."""

import unicodedata
from collections.abc import Iterable, Sequence

from prefolio.errors import InvalidInput

# Judged, by what a person will read.
MAX_LISTED, MAX_NOTES = 6, 200
# Ends the warning on an override that the contents speak against. No error offers such a one.
READ_AS_TOLD = "but were read so"


class Notes:
    """Collects notes, and says once what holds for several files."""

    def __init__(self, only_file: str = "") -> None:
        """`only_file` goes without saying."""
        self._only_file = only_file
        self._sources: dict[str, dict[str, None]] = {}
        self._warnings: set[str] = set()

    def add(self, text: str, source: object = "") -> None:
        sources = self._sources.setdefault(text, {})
        if str(source) not in ("", self._only_file):
            sources[str(source)] = None

    def warn(self, text: str, source: object = "") -> None:
        """A note on something that may change the advice. These come first."""
        self._warnings.add(text)
        self.add(text, source)

    def written(self) -> tuple[str, ...]:
        notes = [
            f"{listed(self._sources[text])}: {text}" if self._sources[text] else text
            for text in sorted(self._sources, key=lambda text: text not in self._warnings)
        ]
        if len(notes) > MAX_NOTES:
            notes[MAX_NOTES:] = [f"{len(notes) - MAX_NOTES} more notes are not shown."]
        return tuple(notes)


class Undecided(InvalidInput):
    """Something that only the user can settle, by setting `override` to one of `choices`."""

    def __init__(self, cause: str, override: str, choices: Sequence[str]) -> None:
        self.cause, self.override, self.choices = cause, override, list(choices)
        remedy = f"Set {override} to {listed(choices, 'or').removesuffix('.')}."
        super().__init__(f"{cause} {remedy}", override=override, choices=self.choices)

    def __reduce__(self) -> tuple[type["Undecided"], tuple[str, str, list[str]]]:
        """A pool of processes sends errors back by pickle, and hangs on one that fails."""
        return Undecided, (self.cause, self.override, self.choices)


def quoted(text: str) -> str:
    text = tidy(text)
    return f"“{text if len(text) <= 60 else text[:59] + '…'}”"


def tidy(text: str) -> str:
    """One line of printable text, short enough for a name."""
    text = unicodedata.normalize("NFC", text[:1000])
    letters = (letter if letter.isprintable() else " " for letter in text)
    return " ".join("".join(letters).split())[:200].rstrip()


def listed(items: Iterable[object], joint: str = "and") -> str:
    words = [str(item) for item in items]
    if len(words) > MAX_LISTED + 1:
        words[MAX_LISTED:] = [f"{len(words) - MAX_LISTED:,} more"]
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def rows_named(rows: Iterable[int]) -> str:
    """Rows counted from 0, named as a spreadsheet numbers them: rows 1 to 3 and 7."""
    numbers = sorted({int(row) + 1 for row in rows})
    spans: list[list[int]] = []
    for number in numbers:
        if spans and spans[-1][1] == number - 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    words = [str(first) if first == last else f"{first} to {last}" for first, last in spans]
    return f"{'row' if len(numbers) == 1 else 'rows'} {listed(words)}"


def column_letters(column: int) -> str:
    """A column counted from 0, as a spreadsheet letters it."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
