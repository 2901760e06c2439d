"""The plot of a backtest: what each method's investor had, and what each method lost."""

from os import PathLike

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from prefolio.experiments.walk_forward import EQUAL_WEIGHTS, HINDSIGHT, OUTLOOK, WINDOWS, Backtest
from prefolio.problems.plotting import new_figure, save

# Told apart by line and hatching as well as by colour.
_STYLES = {
    OUTLOOK: ("#0072b2", "-", ""),
    WINDOWS: ("#d55e00", "--", "//"),
    EQUAL_WEIGHTS: ("#009e73", "-.", ".."),
    HINDSIGHT: ("#666666", ":", ""),
}


def plot_backtest(title: str, result: Backtest, path: str | PathLike[str] | None) -> Figure:
    figure = new_figure(path, title)
    wealth, loss = figure.subplots(1, 2, width_ratios=(3, 2))
    aversions = result.risk_aversions
    middle, places = len(aversions) // 2, np.arange(len(aversions))
    for index, (method, (colour, line, hatch)) in enumerate(_STYLES.items()):
        score = result.scores[method]
        grown = np.cumprod([1, *(1 + score.returns[middle])])
        wealth.plot(np.array(result.dates), grown, line, color=colour, label=method)
        if method != HINDSIGHT:
            at, heights = places + 0.27 * (index - 1), 1e4 * score.losses
            bars = loss.bar(at, heights, 0.27, color=colour, hatch=hatch, edgecolor="white")
            loss.bar_label(bars, fmt="%.0f", fontsize=8)
    wealth.set(yscale="log", ylabel=f"What 1 grew to, at risk aversion {aversions[middle]:g}")
    wealth.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    wealth.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    wealth.yaxis.set_minor_formatter(NullFormatter())
    loss.set_xticks(places, [f"{aversion:g}" for aversion in aversions])
    loss.set(xlabel="Risk aversion", ylabel="Loss, basis points a year")
    for panel in (wealth, loss):
        panel.grid(axis="y", alpha=0.25)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=len(_STYLES), frameon=False)
    return save(figure, path)
