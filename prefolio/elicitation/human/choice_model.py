"""How people err when they choose between a sure amount and a gamble.

They misjudge odds: the chance p of the high outcome is felt as w, linear in log-odds (Gonzalez and
Wu, 1999). They waver: the sure amount is compared with the gamble's felt certainty equivalent c
under a logistic error. And now and then they slip, and give the other answer.

    logit w = sensitivity x logit p + optimism
    u(c) = w u(high) + (1 - w) u(low)
    P(sure) = slip + (1 - 2 slip) / (1 + exp(-(sure - c) / (wavering x (high - low))))
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prefolio.elicitation.utilities import Utilities
from prefolio.numerics.arrays import Floats

# Single precision halves the time, and chances need no more.
Singles = NDArray[np.float32]

# The prior has two kinds of people. The careful take odds at face value, and waver little.
# Tuned, by the `questions` benchmark: their share.
_CAREFUL_SHARE = 1 / 6
# The medians and the logarithms' standard deviations, for the careful and for the rest. Judged: the
# rest's lie within the medians fitted to real people, which docs/questions.md gives.
_WAVERING = (0.015, 0.6), (0.055, 0.6)
_SENSITIVITY = (1.0, 0.03), (0.72, 0.25)
_ODDS_FACTOR = (1.0, 0.03), (0.95, 0.15)
_SLIP = (0.005, 0.8), (0.035, 0.8)
_MAX_SLIP = 0.25


@dataclass(frozen=True, eq=False)
class ChoiceModel:
    """Many people's ways of erring. The arrays share a shape, whose last axis is the utility's."""

    sensitivity: Singles
    optimism: Singles
    wavering: Singles
    slip: Singles

    @classmethod
    def drawn(cls, shape: tuple[int, int], random: np.random.Generator) -> "ChoiceModel":
        """From the prior."""
        careful = np.arange(shape[0])[:, None] < _CAREFUL_SHARE * shape[0]

        def draw(kinds: tuple[tuple[float, float], ...]) -> Singles:
            median, spread = (np.where(careful, *pair) for pair in zip(*kinds, strict=True))
            return np.asarray(median * np.exp(spread * random.normal(size=shape)), np.float32)

        slip = np.minimum(draw(_SLIP), _MAX_SLIP)
        return cls(draw(_SENSITIVITY), np.log(draw(_ODDS_FACTOR)), draw(_WAVERING), slip)

    def __getitem__(self, index: Any) -> "ChoiceModel":
        return ChoiceModel(*(each[index] for each in vars(self).values()))

    def wavering_more(self, scale: float) -> "ChoiceModel":
        """With a further, independent error of this scale."""
        return replace(self, wavering=np.hypot(self.wavering, scale)) if scale else self

    def felt(self, probability: float | Floats) -> Singles:
        """The weight w that is given to an outcome of this probability."""
        log_odds = np.log(probability / (1 - probability)).astype(np.float32)
        return _logistic(self.sensitivity * log_odds + self.optimism)

    def even_odds(self, log_odds: Floats) -> Floats:
        """The probability that is felt to have these log-odds."""
        return np.asarray(_logistic((log_odds - self.optimism) / self.sensitivity), np.float64)

    def inclination(self, lead: Singles) -> Singles:
        """The chance of meaning to take the side that is ahead by this share of the spread."""
        return _logistic(lead / self.wavering)

    def with_slips(self, meant: Singles) -> Singles:
        return np.asarray(self.slip + (1 - 2 * self.slip) * meant)


def sure_place(
    utilities: Utilities, low: Floats, high: Floats, felt: Singles, pieces: int = 4
) -> Singles:
    """Where each gamble's certainty equivalent lies, from 0 at `low` to 1 at `high`.

    `felt` is the weight of `high`, and broadcasts against (gambles, utilities). Utilities are
    taken as linear on so many equal `pieces`. With an even number, the midpoint is judged exactly.
    """
    points = np.linspace(low, high, pieces + 1)
    levels = utilities.at(points.ravel()).reshape(*points.shape, -1)
    levels = ((levels - levels[0]) / (levels[-1] - levels[0])).astype(np.float32)
    steepness = 1 / np.maximum(np.diff(levels, axis=0), 1e-12)
    passed = (((felt - levels[i]) * steepness[i]).clip(0, 1) for i in range(pieces))
    return np.asarray(sum(passed) / pieces)


def _logistic(x: NDArray[Any]) -> Singles:
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * x))
