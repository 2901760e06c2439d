"""Charts of the portfolio and its value, answer by answer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prefolio_service.reports.common.allocation import COLOURS
from prefolio_service.reports.common.charts import Axis, Chart, Layer
from prefolio_service.reports.common.formats import count, percent
from prefolio_service.services.sessions.replay import Snapshot

# Judged: an asset that never has this share would not show in the chart.
_VISIBLE = 0.005
# Judged: the value's axis spans at least this, so that a solver's noise is not magnified.
_MIN_SPAN = 0.02


def weights_chart(snapshots: Sequence[Snapshot]) -> Chart:
    """A stacked column for each. Where colours run out, the least held assets share one."""
    assets = list(snapshots[-1].weights)
    shares = np.array([[each.weights.get(asset, 0.0) for each in snapshots] for asset in assets])
    held = np.flatnonzero(shares.max(axis=1) >= _VISIBLE).tolist()
    bands = [(index, assets[index], shares[index]) for index in held]
    if len(assets) > COLOURS:
        bands.sort(key=lambda band: -band[2].sum())
        named, rest = bands[: COLOURS - 1], [row for *_, row in bands[COLOURS - 1 :]]
        bands = [(colour, name, row) for colour, (_, name, row) in enumerate(named)]
        bands += [(COLOURS - 1, "Others", np.sum(rest, axis=0))] if rest else []
    x = [each.answers + side for each in snapshots for side in (-0.45, -0.45, 0.45, 0.45)]
    layers, floor = [], np.zeros(len(x))
    for colour, name, row in bands:
        top = floor + np.outer(row, (0, 1, 1, 0)).ravel()
        layers.append(Layer.between(f"series-{colour}", name, x, floor.tolist(), top.tolist()))
        floor = top
    return Chart(
        f"Each asset’s weight, over {count(snapshots[-1].answers, 'answer')}.",
        _answers_axis(snapshots),
        Axis.over("Weight", 0, 1, percent),
        layers,
    )


def value_chart(snapshots: Sequence[Snapshot]) -> Chart:
    values = [each.value for each in snapshots]
    margin = max(np.ptp(values), _MIN_SPAN) / 10 + max(_MIN_SPAN - np.ptp(values), 0) / 2
    return Chart(
        f"The optimal value goes from {values[0]:.4f} to {values[-1]:.4f}.",
        _answers_axis(snapshots),
        Axis.over("Optimal value", min(values) - margin, max(values) + margin, "{:.3g}".format),
        [Layer("line", "worst", "", [each.answers for each in snapshots], values)],
    )


def _answers_axis(snapshots: Sequence[Snapshot]) -> Axis:
    axis = Axis.over(
        "Answers", snapshots[0].answers - 0.5, snapshots[-1].answers + 0.5, "{:g}".format
    )
    return replace(axis, ticks=[tick for tick in axis.ticks if tick[1].isdigit()])
