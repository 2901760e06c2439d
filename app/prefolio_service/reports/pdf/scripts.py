"""Text in any script: a font that has its letters, their joined forms, and their order.

ReportLab's paragraphs set one font from left to right, so other text is laid out here.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from bidi import algorithm as bidi
from fontTools.unicodedata import ot_tags_from_script, script
from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import ttfonts
from reportlab.pdfbase.pdfmetrics import getFont, stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from prefolio_service.reports.pdf import typography as ink

# Scripts whose letters join or change places, which takes a font with rules for that script.
_SHAPED = {
    *("Arab", "Syrc", "Nkoo", "Mong", "Tibt", "Mymr", "Khmr", "Sinh"),
    *("Deva", "Beng", "Guru", "Gujr", "Orya", "Taml", "Telu", "Knda", "Mlym"),
}
_JOINERS, _DIRECTION_MARKS = "\u200c\u200d", "\u200e\u200f\u061c"
_STRONG = {"L": "L", "R": "R", "EN": "R", "AN": "R"}
# Judged: longer than a name, and narrower than a table's cell. Some scripts use no spaces.
_LONGEST_WORD = 24


@dataclass(frozen=True)
class Piece:
    """What is never taken apart: a letter with its marks, or a word of a shaped script."""

    text: str
    font: str

    @property
    def simple(self) -> bool:
        """Whether it needs no shaping."""
        return len(self.text) == 1 and script(self.text) not in _SHAPED

    @property
    def directed(self) -> bool:
        """Whether it may change the order of a line."""
        direction = unicodedata.bidirectional(self.text[0])
        return direction in ("R", "AL", "AN") or self.text in _DIRECTION_MARKS

    def glyphs(self) -> tuple[str, float]:
        """What to draw, and its width at a size of 1."""
        if self.text in _DIRECTION_MARKS:
            return "", 0.0
        if self.simple:
            return self.text, stringWidth(self.text, self.font, 1)
        shaped = ttfonts.shapeStr(self.text, self.font, 1, force=True)
        return shaped, sum(each.x_advance for each in shaped.__shapeData__) / 1000


class Lettering:
    """`unprintable` gathers the characters that had to be given as their code points."""

    def __init__(self, font_files: Sequence[Path] = ()) -> None:
        self._spare = [*(ink.load_font(path) for path in font_files), ink.SANS]
        self.unprintable: dict[str, None] = {}

    def pieces(self, text: str, font: str) -> list[Piece]:
        """In reading order, each in the first font that can print it."""
        pieces = []
        for each in _clusters(re.sub("[ \t\n]+", " ", unicodedata.normalize("NFC", text))):
            if able := next((name for name in (font, *self._spare) if _prints(each, name)), None):
                pieces.append(Piece(each, able))
            else:
                self.unprintable |= dict.fromkeys(each)
                pieces += [Piece(c, font) for letter in each for c in f"[U+{ord(letter):04X}]"]
        return pieces


def unprintable_in(text: str, font_files: Sequence[Path]) -> str:
    lettering = Lettering(font_files)
    lettering.pieces(text, ink.SANS)
    return "".join(lettering.unprintable)


def _script_of(letter: str) -> str:
    if letter == "\N{ARABIC TATWEEL}":
        return "Arab"
    return script(letter) if unicodedata.category(letter)[0] in "LM" else "Zyyy"


def _clusters(text: str) -> Iterator[str]:
    cluster = ""
    for letter in text:
        attached = unicodedata.category(letter)[0] == "M" or letter in _JOINERS
        if cluster and not attached:
            same_word = _script_of(cluster[0]) == _script_of(letter) in _SHAPED
            # A virama ties the next letter to its syllable.
            tied = unicodedata.combining(cluster[-1]) == 9
            attached = same_word and (len(cluster) < _LONGEST_WORD or tied)
        if cluster and not attached:
            yield cluster
        cluster = cluster * attached + letter
    if cluster:
        yield cluster


def _prints(cluster: str, font: str) -> bool:
    if cluster in _DIRECTION_MARKS:
        return True
    letters = cluster[0] + "".join(each for each in cluster[1:] if each not in _JOINERS)
    if any(unicodedata.category(each)[0] == "C" for each in letters):
        return False
    writing = _script_of(cluster[0])
    has_all = ink.LETTERS[font].issuperset(map(ord, letters))
    return has_all and (writing not in _SHAPED or _shapes(font, writing))


@cache
def _shapes(font: str, writing: str) -> bool:
    loaded: Any = getFont(font)
    rules = loaded.hbFace.get_table_script_tags("GSUB")
    return bool(set(rules) & set(ot_tags_from_script(writing)))


def _from_left_to_right(line: Sequence[Piece], level: int) -> list[Piece]:
    """The Unicode bidirectional algorithm, with each piece standing as its first letter."""
    storage = bidi.get_empty_storage() | {"base_level": level, "base_dir": "LR"[level]}
    bidi.get_embedding_levels("".join(each.text[0] for each in line), storage)
    for letter, piece in zip(storage["chars"], line, strict=True):
        letter["piece"] = piece
    bidi.explicit_embed_and_overrides(storage)
    bidi.resolve_weak_types(storage)
    _pair_brackets(storage["chars"], "LR"[level])
    bidi.resolve_neutral_types(storage, False)
    bidi.resolve_implicit_levels(storage, False)
    bidi.reorder_resolved_levels(storage, False)
    bidi.apply_mirroring(storage, False)
    return [Piece(c["ch"] + c["piece"].text[1:], c["piece"].font) for c in storage["chars"]]


def _pair_brackets(letters: list[dict[str, Any]], base: str) -> None:
    """Rule N0, which the library leaves out: both brackets of a pair take one direction."""

    def directions(some: Sequence[dict[str, Any]]) -> list[str]:
        return [_STRONG[each["type"]] for each in some if each["type"] in _STRONG]

    opened: list[int] = []
    pairs = []
    for at, letter in enumerate(letters):
        if letter["ch"] in "([{":
            opened.append(at)
        elif opened and letters[opened[-1]]["ch"] + letter["ch"] in ("()", "[]", "{}"):
            pairs.append((opened.pop(), at))
    for start, end in sorted(pairs):
        if inside := directions(letters[start:end]):
            direction = base if base in inside else [base, *directions(letters[:start])][-1]
            letters[start]["type"] = letters[end]["type"] = direction


def base_level(pieces: Sequence[Piece]) -> int:
    """1 if the text as a whole runs from right to left, and else 0."""
    return int(bidi.get_base_level("".join(each.text for each in pieces)))


def width_of(pieces: Sequence[Piece]) -> float:
    """At a size of 1."""
    return sum(each.glyphs()[1] for each in pieces)


def draw_line(
    canvas: Canvas, line: Sequence[Piece], level: int, x: float, y: float, size: float
) -> None:
    ordered = _from_left_to_right(line, level)
    # Shaped letters are not those that were typed, so viewers are told what to copy. Some would
    # reverse that for a line from right to left, whose letters they can tell anyway.
    typed = "".join(each.text for each in line).encode("utf-16-be").hex()
    told = "" if any(each.directed for each in line) else f"/ActualText <feff{typed}>"
    canvas.addLiteral(f"/Span <<{told}>> BDC")
    for (font, simple), group in groupby(ordered, lambda each: (each.font, each.simple)):
        canvas.setFont(font, size)
        runs = [each.glyphs() for each in group]
        if simple:
            runs = [("".join(text for text, _ in runs), sum(width for _, width in runs))]
        for text, width in runs:
            canvas.drawString(x, y, text)
            x += size * width
    canvas.addLiteral("EMC")


class MixedParagraph(Flowable):
    """Lines are broken in reading order, and then each is put in the order in which it is seen."""

    def __init__(
        self, pieces: list[Piece], style: ParagraphStyle, level: int | None = None
    ) -> None:
        super().__init__()
        self._pieces, self.style = pieces, style
        self._level = base_level(pieces) if level is None else level
        self._lines: list[list[Piece]] = []

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        room, used = aW / self.style.fontSize, 0.0
        line: list[Piece] = []
        self._lines = [line]
        for piece in self._pieces:
            used += width_of([piece])
            if used > room and line and piece.text != " ":
                spaces = [at for at, each in enumerate(line, start=1) if each.text == " "]
                cut = spaces[-1] if spaces else len(line)
                self._lines[-1:] = [line[:cut], line := line[cut:]]
                used = width_of([*line, piece])
            line.append(piece)
        self.width, self.height = aW, len(self._lines) * self.style.leading
        return self.width, self.height

    def split(self, aW: float, aH: float) -> list[Flowable]:
        self.wrap(aW, aH)
        cut = sum(map(len, self._lines[: max(int(aH / self.style.leading), 0)]))
        parts = (self._pieces[:cut], self._pieces[cut:]) if cut else ()
        return [MixedParagraph(each, self.style, self._level) for each in parts if each]

    def draw(self) -> None:
        style, size = self.style, self.style.fontSize
        flush = float(style.alignment == TA_RIGHT or (self._level == 1 and len(self._lines) > 1))
        flush = 0.5 if style.alignment == TA_CENTER else flush
        self.canv.setFillColor(style.textColor)
        for number, line in enumerate(self._lines):
            line = line[:-1] if line[-1].text == " " else line
            x = flush * (self.width - size * width_of(line))
            y = self.height - size - number * style.leading
            draw_line(self.canv, line, self._level, x, y, size)
