"""What `simulate` gives: a scheme beside its baselines."""

import math
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

from prefolio.experiments.simulation_summary import GAINED, MOVED, Summary
from prefolio.problems.display import Display, Displayed, Rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SimulationReport(Displayed):
    """How simulated investors fared under each method.

    `summaries` is by method, with the scheme that was tried first. Each has the mean `losses`, in
    basis points a year, and the band's mean `widths` after each question. `families` names each
    investor's true utility.
    """

    title: str
    summaries: dict[str, Summary]
    families: tuple[str, ...]

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Loss and band width against the questions asked. It is saved if `path` is given."""
        # Matplotlib takes a second to import, which only those who plot should pay.
        from prefolio.experiments.simulation_plot import plot_summaries

        return plot_summaries(self.title, self.summaries, path)

    def _display(self) -> Display:
        tried = next(iter(self.summaries.values()))
        notes = [_offer_line(tried)]
        if not math.isnan(tried.within_regret):
            notes.insert(0, _doubt_line(tried))
        return Display(self.title, tables=[self._by_method(), self._by_family()], notes=notes)

    def _by_method(self) -> Rows:
        rows = [["Method", "Loss, bp a year", "Worst tenth", "Band width", "Truth in band"]]
        for method, summary in self.summaries.items():
            width = summary.widths[-1]
            band = ["", ""] if math.isnan(width) else [f"{width:.3f}", f"{summary.covered:.0%}"]
            loss = f"{summary.losses[-1]:.1f} ± {summary.loss_error:.1f}"
            rows.append([method, loss, f"{summary.worst_tenth:.1f}", *band])
        return rows

    def _by_family(self) -> Rows:
        rows = [["Loss by family", *self.summaries]]
        for family in dict.fromkeys(self.families):
            members = [index for index, each in enumerate(self.families) if each == family]
            parts = (Summary([each.runs[at] for at in members]) for each in self.summaries.values())
            rows.append([family, *(f"{part.losses[-1]:.1f}" for part in parts)])
        return rows


def _doubt_line(summary: Summary) -> str:
    return (
        f"{summary.within_regret:.0%} lost no more than the reported regret, and "
        f"{summary.doubtful:.0%} were marked doubtful."
    )


def _offer_line(summary: Summary) -> str:
    offers = summary.offers
    if offers is None:
        return "Nobody was offered an early finish."
    return (
        f"{offers.made:.0%} were offered an early finish, on average after {offers.question:.1f} "
        f"questions. For {offers.wrong:.0%} of them the other questions moved over {MOVED:.0%} of "
        f"the money, and for {offers.costly:.0%} they gained over {GAINED:g} bp a year."
    )
