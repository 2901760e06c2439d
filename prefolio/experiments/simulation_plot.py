"""The plot of loss and band width against the number of questions."""

from collections.abc import Mapping
from os import PathLike

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter, SymmetricalLogLocator

from prefolio.experiments.simulation import EQUAL_WEIGHTS, LITERAL, STAIRCASE
from prefolio.experiments.simulation_summary import Summary
from prefolio.problems.plotting import new_figure, save

# Told apart by line as well as by colour.
_STYLES = {
    "guided": ("#0072b2", "o-"),
    "random": ("#d55e00", "s-"),
    LITERAL: ("#cc79a7", "D-"),
    STAIRCASE: ("#009e73", "^--"),
    EQUAL_WEIGHTS: ("#666666", ":"),
}


def plot_summaries(
    title: str, summaries: Mapping[str, Summary], path: str | PathLike[str] | None
) -> Figure:
    figure = new_figure(path, title)
    loss, width = figure.subplots(1, 2, sharex=True)
    for method, summary in summaries.items():
        colour, line = _STYLES[method]
        asked = np.arange(1, summary.losses.size + 1)
        loss.plot(asked, summary.losses, line, color=colour, markersize=4, label=method)
        width.plot(asked, summary.widths, line, color=colour, markersize=4)
    # Logarithmic, but with room for a loss of zero.
    loss.set_yscale("symlog", linthresh=1, linscale=0.3)
    loss.yaxis.set_major_locator(SymmetricalLogLocator(base=10, linthresh=1, subs=(1, 3)))
    loss.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    loss.set(ylabel="Mean loss, basis points a year", ylim=(0, None))
    width.set(ylabel="Mean width of the band", ylim=(0, None))
    for panel in (loss, width):
        panel.set_xlabel("Questions asked")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=len(summaries), frameon=False)
    return save(figure, path)
