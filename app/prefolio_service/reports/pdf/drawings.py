"""Charts and the logo as vector drawings."""

from collections.abc import Sequence

from reportlab.graphics.shapes import Circle, Drawing, Line, Path, Polygon, PolyLine, Rect, String
from reportlab.lib.colors import Color, HexColor, white
from reportlab.pdfbase.pdfmetrics import stringWidth

from prefolio_service.reports.common.allocation import Holding
from prefolio_service.reports.common.charts import Chart, Layer
from prefolio_service.reports.pdf import typography as ink

# The colour of each style of layer, and how much of the grid it hides.
_LAYERS = {
    "band": (ink.SERIES[0], 0.34),
    "worst": (ink.INK, 1.0),
    "typical": (ink.SERIES[0], 1.0),
    "paid": (ink.SERIES[3], 1.0),
    "target": (ink.SERIES[1], 1.0),
    "gains": (ink.SERIES[0], 0.85),
    "losses": (ink.SERIES[4], 0.85),
}
_SIZE = 7
_LEFT, _BOTTOM, _RIGHT, _TOP = 32, 28, 14, 18


def chart_drawing(chart: Chart, width: float, height: float) -> Drawing:
    drawing, right, top = Drawing(width, height), width - _RIGHT, height - _TOP

    def across(percent: float) -> float:
        return _LEFT + (right - _LEFT) * percent / 100

    def up(percent: float) -> float:
        return _BOTTOM + (top - _BOTTOM) * percent / 100

    for value, label in chart.y.ticks:
        y = up(chart.y.at(value))
        drawing.add(Line(_LEFT, y, right, y, strokeColor=ink.LINE, strokeWidth=0.4))
        drawing.add(_words(_LEFT - 5, y - 2.4, label, "end"))
    for value, label in chart.x.ticks:
        x, colour = across(chart.x.at(value)), ink.LINE if value else ink.EDGE
        drawing.add(Line(x, _BOTTOM, x, top, strokeColor=colour, strokeWidth=0.4))
        drawing.add(_words(x, _BOTTOM - 11, label, "middle"))
    for layer in chart.layers:
        points = [each for x, y in chart.points(layer) for each in (across(x), up(y))]
        drawing.add(_shape(layer, points))
    drawing.add(_words(0, height - _SIZE, chart.y.title, "start"))
    drawing.add(_words(across(50), 3, chart.x.title, "middle"))
    _add_legend(drawing, chart.layers, right, height - _SIZE)
    return drawing


def allocation_bar(holdings: Sequence[Holding], width: float) -> Drawing:
    drawing = Drawing(width, 17)
    for each in holdings:
        if each.share:
            part = _block(each.start * width, 4, each.share * width, 13, ink.SERIES[each.colour])
            part.strokeColor, part.strokeWidth = white, min(1, each.share * width / 4)
            drawing.add(part)
    return drawing


def swatch(holding: Holding) -> Drawing:
    drawing = Drawing(7, 9)
    drawing.add(_block(0, 0, 7, 7, ink.SERIES[holding.colour]))
    return drawing


def logo(size: float) -> Drawing:
    """As static/logo.svg, whose y runs downwards."""
    drawing = Drawing(size, size)
    drawing.transform = (size / 32, 0, 0, -size / 32, 0, size)
    leaf = Path(fillColor=white, strokeColor=None)
    leaf.moveTo(7, 25)
    leaf.curveTo(8, 12, 13, 8, 25, 8)
    leaf.curveTo(18, 12, 12, 17, 7, 25)
    leaf.closePath()
    ground = _block(0, 0, 32, 32, ink.ACCENT)
    ground.rx = ground.ry = 8
    drawing.add(ground)
    drawing.add(leaf)
    drawing.add(Circle(22.5, 22.5, 2.5, fillColor=HexColor("#f0b95a"), strokeColor=None))
    return drawing


def _shape(layer: Layer, points: list[float]) -> Polygon | PolyLine:
    colour, cover = _LAYERS[layer.style]
    if layer.kind == "line":
        return PolyLine(points, strokeColor=colour, strokeWidth=1.2, strokeLineJoin=1)
    # The band keeps an outline, so that it still shows where it has narrowed to a line.
    outline = colour if layer.style == "band" else None
    return Polygon(
        points, fillColor=colour, fillOpacity=cover, strokeColor=outline, strokeWidth=0.5
    )


def _add_legend(drawing: Drawing, layers: Sequence[Layer], right: float, y: float) -> None:
    for layer in layers:
        drawing.add(_words(right, y, layer.label, "end"))
        right -= stringWidth(layer.label, ink.SANS, _SIZE) + 4
        left = right - 8
        corners = [left, y - 0.5, right, y - 0.5, right, y + 5.5, left, y + 5.5]
        stroke = [left, y + 2.5, right, y + 2.5]
        drawing.add(_shape(layer, corners if layer.kind == "area" else stroke))
        right = left - 12


def _block(x: float, y: float, width: float, height: float, colour: Color) -> Rect:
    block = Rect(x, y, width, height)
    block.setProperties({"fillColor": colour, "strokeColor": None})
    return block


def _words(x: float, y: float, text: str, anchor: str) -> String:
    words = String(x, y, text, fontName=ink.SANS, fontSize=_SIZE)
    words.setProperties({"fillColor": ink.MUTED, "textAnchor": anchor})
    return words
