"""The chart of what money grew to over a history."""

import math
from datetime import date

from prefolio.markets import History, growth
from prefolio_service.reports.common.charts import Axis, Chart, Layer
from prefolio_service.reports.common.formats import month

MAX_LINES = 8
_MAX_TICKS = 5
_BASE = 2  # The logarithm of the 100 at which every line starts.


def growth_chart(history: History) -> Chart | None:
    """The first few assets, on a scale where equal heights are equal percentages."""
    grown = growth(history)
    if grown is None:
        return None
    days = [day.toordinal() for day in grown.dates]
    levels = grown.log10[:, :MAX_LINES] + _BASE
    layers = [
        Layer("line", f"series-{index}", name, days, levels[:, index].tolist())
        for index, name in enumerate(history.assets[:MAX_LINES])
    ]
    first, last = grown.dates[0], grown.dates[-1]
    return Chart(
        f"What 100 in each asset grew to between {month(first)} and {month(last)}.",
        Axis("", days[0], days[-1], _date_ticks(first, last)),
        _money_axis(float(levels.min()), float(levels.max())),
        # The legend lists layers from the top one down.
        layers[::-1],
    )


def _money_axis(low: float, high: float) -> Axis:
    margin = max(0.04 * (high - low), 0.002)
    low, high = low - margin, high + margin
    if high - low < 1:
        ticks = [value for value, _ in Axis.over("", 10**low, 10**high, str).ticks]
    else:
        stride = math.ceil((high - low) / _MAX_TICKS)
        powers = [
            power
            for power in range(math.floor(low), math.ceil(high))
            if (power - _BASE) % stride == 0
        ]
        multiples = (1, 2, 5) if high - low < 2 else (1,)
        ticks = [
            multiple * 10.0**power for power in powers if abs(power) < 300 for multiple in multiples
        ]
    shown = [(math.log10(tick), _label(tick)) for tick in ticks if low <= math.log10(tick) <= high]
    return Axis("What 100 grew to (logarithmic scale)", low, high, shown)


def _label(value: float) -> str:
    if 1e6 <= value < 1e12:
        return f"{value / 1e6:g}m" if value < 1e9 else f"{value / 1e9:g}bn"
    return f"{value:,.6g}"


def _date_ticks(first: date, last: date) -> list[tuple[float, str]]:
    start, end = (12 * day.year + day.month for day in (first, last))
    strides = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200)
    stride = next(
        (each for each in strides if end - start < each * (_MAX_TICKS - (each < 12))), 2400
    )
    firsts = [date(at // 12, at % 12 + 1, 1) for at in range(start, end) if at % stride == 0]
    return [(day.toordinal(), month(day) if stride < 12 else str(day.year)) for day in firsts]
