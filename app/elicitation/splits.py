"""The relative utility split of section 7.2, on a ladder of round amounts.

For outcomes low < high and their midpoint, the answers so far leave a range for the relative
utility (u(midpoint) - u(low)) / (u(high) - u(low)). With the odds of `high` in the middle of that
range, either choice halves it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from app.arrays import Floats
from app.elicitation.amounts import ladder
from app.elicitation.questions import Answer, Question, statements
from app.elicitation.setting import Setting
from app.errors import SolverFailure
from app.preferences.ambiguity import AmbiguitySet
from app.preferences.grids import round_points
from app.preferences.repair import fewest_to_drop

Rungs = NDArray[np.intp]

# Odds this close to an end of the range count as outside it, since solvers differ by less.
_MARGIN = 0.002
# At least as fine as the grid of a session's portfolio, which would otherwise know more.
_CELLS = {"concave": 0, "prudent": 100}
_OTHER_CELLS = 40


@dataclass(frozen=True, eq=False)
class Split:
    """`row` @ v <= 0 says "sure" of generator weights v. `extremes` attain the range's ends."""

    question: Question
    row: Floats
    extremes: Floats


class Splitter:
    """Ranges of relative utility between rungs, from one warm programme.

    It takes the answers at their word. With a tolerance, a utility that is nearly flat over the
    question range would meet them all, so no range would ever narrow.
    """

    def __init__(self, setting: Setting, answers: Sequence[Answer]) -> None:
        self.rungs = ladder(*setting.question_range, setting.amount)
        utility = setting.utility
        cells = _CELLS.get(utility.shape, _OTHER_CELLS)
        points = np.concatenate([self.rungs, round_points(*utility.domain, cells) if cells else []])
        groups = [statements(answer) for answer in answers]
        clashing = set(fewest_to_drop(utility, groups, points))
        self.answers = [answer for index, answer in enumerate(answers) if index not in clashing]
        stated = [each for i, group in enumerate(groups) if i not in clashing for each in group]
        self.ambiguity_set = AmbiguitySet(utility, stated, points)
        self.levels = self.levels_at(self.rungs)
        self._program = self.ambiguity_set.cone(primal=True)
        self._unit_row = self._program.rows
        self._scaled_to: tuple[int, int] | None = None

    def levels_at(self, points: Floats) -> Floats:
        """Each generator's utility at the points, shape (points, generators)."""
        grid, generators = self.ambiguity_set.grid, self.ambiguity_set.generators
        return generators.integrals(
            np.clip((points[:, None] - grid[:-1]) / generators.widths, 0, 1)
        )

    def rung(self, outcomes: ArrayLike) -> Rungs:
        """The nearest rung to each outcome."""
        distances = np.abs(np.subtract.outer(np.atleast_1d(outcomes), self.rungs))
        return np.asarray(distances.argmin(axis=-1), dtype=np.intp)

    def pairs(self) -> tuple[Rungs, Rungs]:
        """Every low and high rung that have a rung at their midpoint."""
        low, high = np.triu_indices(self.rungs.size, 2)
        even = (high - low) % 2 == 0
        return low[even], high[even]

    def extreme(self, low: int, point: int, high: int, sign: int) -> tuple[float, Floats]:
        """The least (`sign` 1) or greatest (-1) relative utility of `point`, and its weights."""
        unit = self.levels[high] - self.levels[low]
        size = unit.max()
        if self._scaled_to != (low, high):
            if self._scaled_to is not None:
                self._program.delete_rows([self._unit_row])
            self._program.add_rows(unit[None] / size, 1.0, 1.0)
            self._scaled_to = (low, high)
        self._program.set_cost(sign * (self.levels[point] - self.levels[low]) / size)
        return sign * self._program.solve(), self._program.values()[:-1]

    def question(self, low: int, high: int, percent: int) -> Question:
        outcomes = self.rungs[[low, (low + high) // 2, high]].tolist()
        return Question(outcomes[0], outcomes[1], outcomes[2], percent / 100)

    def split(self, low: int, high: int) -> Split | None:
        """None if the answer at the nearest whole percentage is known, or cannot be told."""
        middle = (low + high) // 2
        try:
            least, flattest = self.extreme(low, middle, high, 1)
            greatest, fullest = self.extreme(low, middle, high, -1)
        except SolverFailure:
            self._program.forget_basis()
            return None
        percent = round(round(50 * (least + greatest), 6))
        odds = percent / 100
        if not least + _MARGIN < odds < greatest - _MARGIN:
            return None
        row = odds * self.levels[high] + (1 - odds) * self.levels[low] - self.levels[middle]
        return Split(self.question(low, high, percent), row, np.array([flattest, fullest]))

    def draw(
        self, chances: Floats, skipped: Sequence[Question], random: np.random.Generator
    ) -> Iterator[Split | None]:
        """Splits each of `pairs` that was not skipped, drawn by `chances` without replacement."""
        low, high = self.pairs()
        barred = {tuple(self.rung([question.low, question.high])) for question in skipped}
        for index in np.argsort(random.exponential(size=low.size) / chances):
            if (low[index], high[index]) not in barred:
                yield self.split(int(low[index]), int(high[index]))
