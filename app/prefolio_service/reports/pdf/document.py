"""A document built block by block. All text enters through `Document.text`, as plain text."""

import io
from collections.abc import Sequence
from pathlib import Path
from threading import Lock
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    PageTemplate,
    Paragraph,
    Table,
)

from prefolio_service.reports.pdf import typography as ink
from prefolio_service.reports.pdf.drawings import logo
from prefolio_service.reports.pdf.scripts import (
    Lettering,
    MixedParagraph,
    Piece,
    base_level,
    draw_line,
    width_of,
)

_MARGIN, _TOP, _BOTTOM = 54, 78, 56
WIDTH = A4[0] - 2 * _MARGIN
# How many characters spelling out may add before the text is set smaller.
_MAX_GROWTH = 200

Cell = str | Flowable | list[Flowable]

# Documents share their fonts, which are not safe to embed from two threads at once.
_building = Lock()


class Document:
    """`font_files` are tried for characters that the report's own fonts lack."""

    def __init__(self, font_files: Sequence[Path] = ()) -> None:
        self._story: list[Flowable] = []
        self.lettering = Lettering(font_files)

    def text(self, words: str, style: ParagraphStyle, bullet: str | None = None) -> Flowable:
        """Only the report's own words may have a `bullet`."""
        font = style.fontName
        if words.isascii() and words.isprintable():
            return Paragraph(escape(words), style, bulletText=bullet)
        pieces = self.lettering.pieces(words, font)
        printed = "".join(each.text for each in pieces)
        if len(printed) - len(words) > _MAX_GROWTH:
            # A table's row must fit on one page.
            style = ink.varied(style, fontSize=0.65 * style.fontSize, leading=0.6 * style.leading)
        if all(each.font == font and each.simple and not each.directed for each in pieces):
            return Paragraph(escape(printed), style, bulletText=bullet)
        return MixedParagraph(pieces, style)

    def figure(self, number: str, style: ParagraphStyle, width: float) -> Flowable:
        """Set smaller if need be, since a number that is broken over two lines misleads."""
        needed = stringWidth(number, style.fontName, style.fontSize) + 1
        return self.text(
            number, ink.varied(style, fontSize=style.fontSize * min(1, width / needed))
        )

    def add(self, *blocks: Flowable) -> None:
        self._story += blocks

    def say(self, words: str, style: ParagraphStyle = ink.BODY) -> None:
        self.add(self.text(words, style))

    def heading(self, words: str, room: float = 90, style: ParagraphStyle = ink.HEADING) -> None:
        """Starts a new page unless `room` points are left for what belongs under it."""
        self.add(CondPageBreak(room), self.text(words, style))

    def quote(self, words: str, style: ParagraphStyle = ink.BODY) -> None:
        """A user's text, with its line breaks. It may run over several pages."""
        self.add(*(self.text(line, style) for line in words.splitlines() if line.strip()))

    def notice(self, lead: str, words: str, warning: bool = True) -> None:
        colour, shade = (
            (ink.WARNING, ink.WARNING_SOFT) if warning else (ink.ACCENT, ink.ACCENT_SOFT)
        )
        block = [
            self.text(lead, ink.varied(ink.STRONG, textColor=colour)),
            self.text(words, ink.CELL),
        ]
        style = [
            *_padding(10, 7),
            ("BACKGROUND", (0, 0), (-1, -1), shade),
            ("LINEBEFORE", (0, 0), (0, -1), 2, colour),
        ]
        self.add(Table([[block]], [WIDTH], style=style, spaceBefore=8))

    def panel(self, cells: Sequence[Cell], shares: Sequence[float]) -> None:
        """Blocks side by side on a tinted ground, with `shares` of the width."""
        style = [*_padding(10, 8), ("BACKGROUND", (0, 0), (-1, -1), ink.PAPER)]
        widths = [WIDTH * share for share in shares]
        self.add(Table([list(cells)], widths, style=style, spaceBefore=6, spaceAfter=8))

    def table(
        self,
        head: Sequence[str],
        rows: Sequence[Sequence[Cell]],
        widths: Sequence[float | None],
        numbers: Sequence[int] = (),
    ) -> None:
        """A width of None takes what is left. The columns in `numbers` are set flush right."""

        def line(row: Sequence[Cell], left: ParagraphStyle, right: ParagraphStyle) -> list[Cell]:
            return [
                self.text(cell, right if column in numbers else left)
                if isinstance(cell, str)
                else cell
                for column, cell in enumerate(row)
            ]

        lines = [line(head, ink.LABEL, ink.NUMBER_LABEL)]
        lines += [line(row, ink.CELL, ink.NUMBER) for row in rows]
        rest = WIDTH - sum(width or 0 for width in widths)
        style = [
            *_padding(3, 3.6),
            ("LEFTPADDING", (0, 0), (0, -1), 0),
            ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
            ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
            ("LINEBELOW", (0, 0), (-1, 0), 0.6, ink.EDGE),
            ("LINEBELOW", (0, 1), (-1, -1), 0.4, ink.LINE),
        ]
        sizes = [width or rest for width in widths]
        self.add(Table(lines, sizes, style=style, repeatRows=1, spaceBefore=2, spaceAfter=4))

    def finish(self, title: str, header: str, footer: str, firm: str, png: bytes | None) -> bytes:
        """`firm` and its logo head each page. Without either, Prefolio's own do."""
        name = self.lettering.pieces(firm or "Prefolio", ink.SERIF)

        def decorate(canvas: Canvas, _template: BaseDocTemplate) -> None:
            _draw_brand(
                canvas, name, bool(firm), png, WIDTH - stringWidth(header, ink.SANS, 7) - 16
            )
            _draw_margins(canvas, header, footer)

        output = io.BytesIO()
        frame = Frame(_MARGIN, _BOTTOM, WIDTH, A4[1] - _TOP - _BOTTOM, 0, 0, 0, 0)
        template = BaseDocTemplate(
            output,
            pagesize=A4,
            pageTemplates=[PageTemplate(frames=[frame], onPage=decorate)],
            title=title,
            author=firm or "Prefolio",
            creator="Prefolio",
            subject="",
            lang="en",
            initialFontName=ink.SANS,
        )
        with _building:
            template.build(self._story, canvasmaker=_CountingCanvas)
        return output.getvalue()


class _CountingCanvas(Canvas):
    """Every page refers to a form with the number of pages, which is drawn once that is known."""

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        self.beginForm("pages")
        self.setFont(ink.SANS, 7)
        self.setFillColor(ink.MUTED)
        self.drawString(A4[0] - _MARGIN - 9, 32, str(pages))
        self.endForm()
        super().save()


def _draw_brand(
    canvas: Canvas, name: list[Piece], of_firm: bool, png: bytes | None, room: float
) -> None:
    top, taken = A4[1] - 48, 0.0
    if png:
        image = ImageReader(io.BytesIO(png))
        across, up = image.getSize()
        scale = min(110 / across, 26 / up)
        canvas.drawImage(
            image, _MARGIN, top + 4 - up * scale / 2, across * scale, up * scale, "auto"
        )
        taken = across * scale + 8
    elif not of_firm:
        logo(17).drawOn(canvas, _MARGIN, top - 4)
        taken = 23
    canvas.setFillColor(ink.INK)
    size = min(12, (room - taken) / max(width_of(name), 1))
    draw_line(canvas, name, base_level(name), _MARGIN + taken, top, size)


def _draw_margins(canvas: Canvas, header: str, footer: str) -> None:
    left, right, top = _MARGIN, A4[0] - _MARGIN, A4[1] - 48
    canvas.setFillColor(ink.MUTED)
    canvas.setFont(ink.SANS, 7)
    canvas.drawRightString(right, top + 1, header)
    canvas.drawString(left, 32, footer)
    canvas.drawRightString(right - 9, 32, f"Page {canvas.getPageNumber()} of ")
    canvas.doForm("pages")
    canvas.setStrokeColor(ink.LINE)
    canvas.setLineWidth(0.5)
    canvas.lines([(left, top - 13, right, top - 13), (left, 44, right, 44)])


def _padding(sides: float, ends: float) -> list[Any]:
    sizes = {"LEFT": sides, "RIGHT": sides, "TOP": ends, "BOTTOM": ends}
    whole = (0, 0), (-1, -1)
    padding = [(f"{side}PADDING", *whole, size) for side, size in sizes.items()]
    return [*padding, ("VALIGN", *whole, "TOP"), ("FONTNAME", *whole, ink.SANS)]
