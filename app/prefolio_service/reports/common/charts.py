"""Charts as plain geometry, which pages draw as SVG and reports as PDF."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Literal, Self

import numpy as np

from prefolio_service.reports.common.formats import currency_prefix, short_money

_MAX_TICKS = 6


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]

    @classmethod
    def over(cls, title: str, low: float, high: float, label: Callable[[float], str]) -> Self:
        """With a few round ticks between `low` and `high`."""
        power = 10.0 ** floor(log10((high - low) / _MAX_TICKS))
        for step in (power, 2 * power, 5 * power, 10 * power, 20 * power):
            multiples = range(ceil(low / step - 1e-9), floor(high / step + 1e-9) + 1)
            if len(multiples) <= _MAX_TICKS:
                break
        return cls(title, low, high, [(k * step, label(k * step)) for k in multiples])

    @classmethod
    def of_money(
        cls, title: str, low: float, high: float, currency: str, signed: bool = False
    ) -> Self:
        """A currency with no short symbol goes in the title, or the ticks would collide."""
        symbol = currency_prefix(currency)
        if len(symbol) > 1:
            title, symbol = f"{title}, in {currency}", ""
        return cls.over(title, low, high, lambda amount: short_money(amount, symbol, signed))

    def at(self, value: float) -> float:
        """The place of `value`, in percent of the axis."""
        return round(100 * (value - self.low) / (self.high - self.low), 2)


@dataclass(frozen=True)
class Layer:
    """A line through the points, or the area that they enclose. `style` names its colours."""

    kind: Literal["line", "area"]
    style: str
    label: str
    x: Sequence[float]
    y: Sequence[float]

    @classmethod
    def between(
        cls,
        style: str,
        label: str,
        x: Sequence[float],
        lower: Sequence[float],
        upper: Sequence[float],
    ) -> Self:
        return cls("area", style, label, [*x, *reversed(x)], [*upper, *reversed(lower)])


@dataclass(frozen=True)
class Chart:
    description: str
    x: Axis
    y: Axis
    layers: Sequence[Layer]

    def points(self, layer: Layer) -> Iterable[tuple[float, float]]:
        """In percent of the plot, from its lower left corner."""
        across, up = (
            100 * (np.asarray(values) - axis.low) / (axis.high - axis.low)
            for axis, values in ((self.x, layer.x), (self.y, layer.y))
        )
        return zip(across.tolist(), up.tolist(), strict=True)

    def svg_points(self, layer: Layer) -> str:
        return " ".join([f"{x:.2f},{100 - y:.2f}" for x, y in self.points(layer)])
