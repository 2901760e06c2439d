"""What a method achieved over many simulated investors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prefolio.experiments.simulation import Standing
from prefolio.numerics.arrays import Floats

# An offer to finish was wrong if the remaining questions moved more than this share of the money,
# and costly if they gained more than this many basis points a year.
MOVED, GAINED = 0.10, 10.0


@dataclass(frozen=True)
class Offers:
    """First offers to finish early. All but `made` are over the investors who got one."""

    made: float
    question: float
    wrong: float
    costly: float
    loss: float


@dataclass(frozen=True, eq=False)
class Summary:
    """`runs` has an investor's steps in each row. Figures are means over the investors."""

    runs: Sequence[Sequence[Standing]]

    @property
    def losses(self) -> Floats:
        """After each question."""
        return np.asarray(self._table("loss").mean(axis=0))

    @property
    def widths(self) -> Floats:
        """After each question, and NaN without a band."""
        return np.asarray(self._table("width").mean(axis=0))

    @property
    def loss_error(self) -> float:
        """The standard error of the last mean loss."""
        last = self._table("loss")[:, -1]
        return float(last.std() / np.sqrt(max(last.size - 1, 1)))

    @property
    def worst_tenth(self) -> float:
        """The last loss that one investor in ten exceeds."""
        return float(np.quantile(self._table("loss")[:, -1], 0.9))

    @property
    def covered(self) -> float:
        return float(self._table("covered")[:, -1].mean())

    @property
    def within_regret(self) -> float:
        """The share whose loss is at most the reported regret, and NaN if none is reported."""
        return float(self._table("within_regret")[:, -1].mean())

    @property
    def doubtful(self) -> float:
        return float(self._table("doubtful")[:, -1].mean())

    @property
    def offers(self) -> Offers | None:
        rows = []
        for *early, last in self.runs:
            for number, step in enumerate(early, 1):
                if step.settled:
                    moved = np.abs(last.weights - step.weights).sum() / 2
                    rows.append((number, moved > MOVED, step.loss - last.loss > GAINED, step.loss))
                    break
        return Offers(len(rows) / len(self.runs), *np.mean(rows, axis=0).tolist()) if rows else None

    def _table(self, figure: str) -> Floats:
        return np.array([[getattr(s, figure) for s in run] for run in self.runs], dtype=np.float64)
