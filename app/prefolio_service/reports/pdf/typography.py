"""The report's fonts, colours and text styles."""

from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont

SANS, BOLD, SERIF, ITALIC = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSerif", "DejaVuSerif-Italic"

# The pages' light theme.
INK, MUTED, LINE, EDGE = map(HexColor, ("#16242a", "#536269", "#dfddd5", "#8b918f"))
ACCENT, ACCENT_SOFT, PAPER = map(HexColor, ("#0c5f5b", "#e1efec", "#f6f5f1"))
GAIN, LOSS, WARNING, WARNING_SOFT = map(HexColor, ("#0f6f5c", "#a8431c", "#754a00", "#fcf1d8"))
SERIES = [
    HexColor(f"#{code}")
    for code in (
        *("0c6f6a", "d99a2b", "3f6fb5", "8d9aa0", "b5573a", "7d5ba6", "6a9a3f", "c4648f"),
        *("3aa0b8", "e58a6b", "8a6a45", "bdb44e", "6f74c9"),
    )
]


# By font, the characters that it has and that ReportLab can embed.
LETTERS: dict[str, frozenset[int]] = {}


@cache
def load_font(path: Path, name: str = "") -> str:
    """Registers a TrueType font, and gives the name that it then goes by."""
    font = TTFont(name := name or str(path), str(path))
    registerFont(font)
    LETTERS[name] = frozenset(code for code in font.face.charToGlyph if code <= 0xFFFF)
    return name


for _name in (SANS, BOLD, SERIF, ITALIC):
    _file = distribution("matplotlib").locate_file(f"matplotlib/mpl-data/fonts/ttf/{_name}.ttf")
    load_font(Path(str(_file)), _name)


def _style(font: str, size: float, leading: float, colour: Color, **more: Any) -> ParagraphStyle:
    return ParagraphStyle(
        font, fontName=font, fontSize=size, leading=leading, textColor=colour, **more
    )


def varied(style: ParagraphStyle, **changes: Any) -> ParagraphStyle:
    return ParagraphStyle(style.name, style, **changes)


TITLE = _style(SERIF, 25, 31, INK, spaceAfter=3)
SUBTITLE = _style(SANS, 11.5, 16, MUTED)
HEADING = _style(SERIF, 13.5, 18, ACCENT, spaceBefore=17, spaceAfter=6)
SUBHEADING = _style(BOLD, 8.8, 13, INK, spaceBefore=11, spaceAfter=3)
BODY = _style(SANS, 8.8, 13.4, INK, spaceAfter=5)
POINT = varied(BODY, leftIndent=11, bulletFontName=SANS, bulletColor=ACCENT, spaceAfter=3)
SMALL = _style(SANS, 7.3, 10.6, MUTED, spaceBefore=4)
HONEST = _style(ITALIC, 9, 13, MUTED, alignment=TA_CENTER, spaceBefore=10)
FIGURE = _style(BOLD, 11, 15.5, INK)
CELL = _style(SANS, 8.2, 11.2, INK)
STRONG = _style(BOLD, 8.2, 11.2, INK)
LABEL = _style(SANS, 7.3, 10.2, MUTED)
NUMBER = varied(CELL, alignment=TA_RIGHT)
NUMBER_LABEL = varied(LABEL, alignment=TA_RIGHT)


def toned(style: ParagraphStyle, outcome: float) -> ParagraphStyle:
    return varied(style, textColor=GAIN if outcome > 0 else LOSS) if outcome else style
