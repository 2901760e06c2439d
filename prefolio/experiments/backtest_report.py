"""What `backtest` gives: how each method's portfolios fared."""

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

from prefolio.experiments.walk_forward import HINDSIGHT, Backtest
from prefolio.problems.display import Display, Displayed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEANING = (
    "Loss is the certainty equivalent given up against the best fixed mix in hindsight, ± its "
    "standard error. The first table averages over the risk aversions. Trading costs nothing."
)


@dataclass(frozen=True, eq=False, repr=False)
class BacktestReport(Displayed, Backtest):
    """How portfolios fared in the years after they were chosen.

    `scores` is by method. Each has its `loss` and `turnover` as yearly decimals, and for each of
    `risk_aversions` the `weights` and `returns` of every year. `dates` are those of the first
    choice, and of each tested year's end.
    """

    title: str

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Each method's growth and loss. It is saved if `path` is given."""
        # Matplotlib takes a second to import, which only those who plot should pay.
        from prefolio.experiments.backtest_plot import plot_backtest

        return plot_backtest(self.title, self, path)

    def _display(self) -> Display:
        methods = [["Method", "Loss, bp a year", "Below 1 in 10", "Turnover", "Worst year"]]
        aversions = [["Loss by risk aversion", *(f"{each:g}" for each in self.risk_aversions)]]
        for method, score in self.scores.items():
            loss = ""
            if method != HINDSIGHT:
                loss = f"{1e4 * score.loss:.0f} ± {1e4 * score.loss_error:.0f}"
                aversions.append([method, *(f"{1e4 * each:.0f}" for each in score.losses)])
            below = "" if score.undershot is None else f"{score.undershot:.0%}"
            worst = score.returns.min(axis=1).mean()
            methods.append([method, loss, below, f"{score.turnover:.0%}", f"{worst:+.1%}"])
        return Display(self.title, tables=[methods, aversions], notes=[_MEANING])
