"""The relative utility split of section 7.2, on a ladder of round amounts.

For outcomes low < high and their midpoint, the answers so far leave a range for the relative
utility (u(midpoint) - u(low)) / (u(high) - u(low)). With the odds of `high` in the middle of that
range, either choice halves it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from prefolio.elicitation.ladder import Ladder
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer, Question, statements
from prefolio.errors import SolverFailure
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import NEVER, Deadline
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.grids import round_points
from prefolio.preferences.relative import RelativeUtilities
from prefolio.preferences.repair import fewest_to_drop

# Numerical: odds this close to an end of the range count as outside it. Solvers differ by less.
_MARGIN = 0.002
# Numerical: at least as fine as a session's own grid, which would otherwise know more.
_CELLS = {"concave": 0, "prudent": 100}
_OTHER_CELLS = 40


@dataclass(frozen=True, eq=False)
class Split:
    """`row` @ v <= 0 says "sure" of generator weights v. `extremes` attain the range's ends."""

    question: Question
    row: Floats
    extremes: Floats


class Splitter(Ladder):
    """Makes the split for any two rungs of the ladder, given the answers so far.

    It takes the answers at their word. With a tolerance, a utility that is nearly flat over the
    question range would meet them all, so no range would ever narrow.
    """

    def __init__(
        self,
        questionnaire: Questionnaire,
        answers: Sequence[Answer],
        *,
        reconciled: bool = False,
        deadline: Deadline = NEVER,
    ) -> None:
        """`reconciled` answers are known to hold together on the questionnaire's terms."""
        super().__init__(questionnaire)
        utility = questionnaire.utility
        cells = _CELLS.get(utility.shape, _OTHER_CELLS)
        points = np.concatenate([self.rungs, round_points(*utility.domain, cells) if cells else []])
        groups = [statements(answer) for answer in answers]
        clashing = set()
        # Even those can clash without their tolerance, or if prudence is asked of a finer grid.
        if not reconciled or questionnaire.tolerance or utility.shape == "prudent":
            clashing = set(fewest_to_drop(utility, groups, points, deadline=deadline))
        self.answers = [answer for index, answer in enumerate(answers) if index not in clashing]
        stated = [each for i, group in enumerate(groups) if i not in clashing for each in group]
        self.ambiguity_set = AmbiguitySet(utility, stated, points)
        self.relative = RelativeUtilities(self.ambiguity_set, self.rungs)

    def split(self, low: int, high: int) -> Split | None:
        """None if the answer at the nearest whole percentage is known, or cannot be told."""
        middle = (low + high) // 2
        try:
            least, flattest = self.relative.extreme(low, middle, high, 1)
            greatest, fullest = self.relative.extreme(low, middle, high, -1)
        except SolverFailure:
            return None
        percent = round(round(50 * (least + greatest), 6))
        odds = percent / 100
        if not least + _MARGIN < odds < greatest - _MARGIN:
            return None
        levels = self.relative.levels
        row = odds * levels[high] + (1 - odds) * levels[low] - levels[middle]
        return Split(self.question(low, high, percent), row, np.array([flattest, fullest]))

    def draw(
        self, chances: Floats, skipped: Sequence[Question], random: np.random.Generator
    ) -> Iterator[Split | None]:
        """Splits each of `pairs` that was not skipped, drawn by `chances` without replacement."""
        for low, high in zip(*self.drawn_pairs(chances, skipped, random), strict=True):
            yield self.split(int(low), int(high))


def split_interval(
    questionnaire: Questionnaire, answers: Sequence[Answer], question: Question
) -> tuple[float, float] | None:
    """I1 and I2 of step 2, after `answers` that hold together. None if they cannot be told."""
    try:
        splitter = Splitter(questionnaire, answers, reconciled=True)
        low, middle, high = splitter.rung([question.low, question.sure, question.high]).tolist()
        least, greatest = (splitter.relative.extreme(low, middle, high, s)[0] for s in (1, -1))
    except SolverFailure:
        return None
    return least, greatest
