"""What a question scheme works from: an interview's terms, as arrays and sets."""

from dataclasses import dataclass
from typing import Literal

from prefolio.elicitation.amounts import usual_range
from prefolio.elicitation.beliefs import MenuValues, menu_values
from prefolio.elicitation.utilities import Utilities
from prefolio.markets.scenarios import Scenarios
from prefolio.preferences.shapes import SHAPES, Shape, UtilityClass
from prefolio.solvers.feasible import FeasibleSet

Scheme = Literal["guided", "random"]
ErrorModel = Literal["none", "human"]

# Judged: see `default_lipschitz`.
_STEEPEST = 5.0


@dataclass(frozen=True, eq=False)
class Questionnaire:
    """`questions` is the most that will be asked; `feasible` holds the portfolio's limits.

    `fresh_starts` counts the answers in force each time that more questions were asked for.
    """

    scheme: Scheme
    seed: int
    utility: UtilityClass
    question_range: tuple[float, float]
    amount: float
    scenarios: Scenarios
    questions: int = 12
    tolerance: float = 0.0
    feasible: FeasibleSet | None = None
    error_model: ErrorModel = "none"
    fresh_starts: tuple[int, ...] = ()
    horizon_months: int = 12

    @property
    def usual_range(self) -> tuple[float, float]:
        """Where most of the market's outcomes fall."""
        return usual_range(self.scenarios, self.utility.domain)

    def menu(self, utilities: Utilities) -> MenuValues:
        """What the portfolios within the limits are worth to a prior's `utilities`."""
        return menu_values(self.scenarios, utilities, self.usual_range, self.feasible)


def default_lipschitz(shape: Shape, question_range: tuple[float, float]) -> float | None:
    """The slope of a utility that does all its rising in a fifth of the question range.

    A range wider than the amount invested counts as that wide, since far-off gains make nobody
    less sensitive near zero. The paper's S-shaped investor needs about 4. Concave shapes need none.
    """
    if SHAPES[shape].concave:
        return None
    low, high = question_range
    return float(f"{_STEEPEST / min(high - low, 1):.2g}")
