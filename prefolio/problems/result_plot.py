"""A Result's band and weights, drawn with Matplotlib."""

from os import PathLike

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from prefolio.problems.band import Band
from prefolio.problems.plotting import new_figure, save

_COLOUR = "#1f6f6b"
_MAX_BARS = 15


def plot_result(
    held: dict[str, float], band: Band | None, path: str | PathLike[str] | None
) -> Figure:
    figure = new_figure(path, width=10 if band else 5)
    panels = figure.subplots(1, 2 if band else 1, squeeze=False)[0]
    if band:
        _draw_band(panels[0], band)
    _draw_weights(panels[-1], held)
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        panel.xaxis.set_major_formatter(PercentFormatter(1))
    return save(figure, path)


def _draw_band(panel: Axes, band: Band) -> None:
    panel.fill_between(band.t, band.lower, band.upper, color=_COLOUR, alpha=0.25, label="Band")
    if band.worst_case:
        panel.plot(band.t, band.worst_case, color=_COLOUR, label="Least favourable utility")
    panel.set(title="Utilities that fit", xlabel="Return", ylabel="Utility")
    panel.legend(frameon=False, loc="lower right")


def _draw_weights(panel: Axes, held: dict[str, float]) -> None:
    names, shares = list(held), list(held.values())
    if len(held) > _MAX_BARS:
        names[_MAX_BARS - 1 :] = [f"{len(held) - _MAX_BARS + 1} others"]
        shares[_MAX_BARS - 1 :] = [sum(shares[_MAX_BARS - 1 :])]
    bars = panel.barh(range(len(names)), shares, height=0.6, color=_COLOUR)
    panel.set_yticks(range(len(names)), names, parse_math=False)
    panel.bar_label(bars, [f"{share:.0%}" for share in shares], padding=3)
    panel.set(title="Portfolio", xlabel="Share")
    panel.set_ylim(max(len(names), 4) - 0.5, -0.5)
