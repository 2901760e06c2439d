"""How people err when they choose between a sure amount and a gamble.

They misjudge odds: the chance p of the high outcome is felt as w, linear in log-odds (Gonzalez and
Wu, 1999). They waver: the sure amount is compared with the gamble's felt certainty equivalent c
under a logistic error. And now and then they slip, and give the other answer.

    logit w = sensitivity x logit p + optimism
    u(c) = w u(high) + (1 - w) u(low)
    P(sure) = slip + (1 - 2 slip) / (1 + exp(-(sure - c) / (wavering x (high - low))))
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from prefolio.elicitation.questions import Answer, Question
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
# Numerical: certainty counts as odds this near to it, and a piece is at least this wide.
_SURE_THING, _LEAST_PIECE = 1e-6, 0.01


@dataclass(frozen=True, eq=False)
class ChoiceModel:
    """Many people's ways of erring. The arrays share a shape, whose last axis is the utility's."""

    sensitivity: Singles
    optimism: Singles
    wavering: Singles
    slip: Singles

    @classmethod
    def at(cls, latent: Floats) -> "ChoiceModel":
        """The prior, as a function of the five standard normal coordinates on the last axis."""
        kind, *deviations = np.moveaxis(latent, -1, 0)
        careful = ndtr(kind) < _CAREFUL_SHARE

        def lognormal(kinds: tuple[tuple[float, float], ...], deviation: Floats) -> Singles:
            median, spread = (np.where(careful, *pair) for pair in zip(*kinds, strict=True))
            return np.asarray(median * np.exp(spread * deviation), np.float32)

        laws = _SLIP, _SENSITIVITY, _ODDS_FACTOR, _WAVERING
        slip, sensitivity, factor, wavering = map(lognormal, laws, deviations)
        return cls(sensitivity, np.log(factor), wavering, np.minimum(slip, _MAX_SLIP))

    def __getitem__(self, index: Any) -> "ChoiceModel":
        return ChoiceModel(*(each[index] for each in vars(self).values()))

    def wavering_more(self, scale: float) -> "ChoiceModel":
        """With a further, independent error of this scale."""
        return replace(self, wavering=np.hypot(self.wavering, scale)) if scale else self

    def felt(self, probability: float | Floats) -> Singles:
        """The weight w that is given to an outcome of this probability."""
        log_odds = np.log(probability / (1 - probability)).astype(np.float32)
        against = self.sensitivity * -log_odds
        against -= self.optimism
        return _chance(against)

    def even_odds(self, log_odds: Floats) -> Floats:
        """The median over people of the probability that is felt to have their `log_odds`."""
        # Sorting finds it several times as fast as `np.median` does.
        against = np.sort((self.optimism - log_odds) / self.sensitivity)
        middle = against.shape[1] // 2
        return np.asarray(_chance(against[:, [middle, ~middle]]).sum(axis=1) / 2, np.float64)

    def inclination(self, lead: Singles) -> Singles:
        """The chance of meaning to take the side that is ahead by this share of the spread."""
        against = lead / self.wavering
        return _chance(np.negative(against, out=against))

    def with_slips(self, meant: Singles) -> Singles:
        chances = (1 - 2 * self.slip) * meant
        chances += self.slip
        return np.asarray(chances)


@dataclass(frozen=True, eq=False)
class People:
    """Utilities, and the ways in which their owners err."""

    utilities: Utilities
    choice_model: ChoiceModel

    def chance_of_sure(self, questions: Sequence[Question]) -> Singles:
        """Shape (questions, people)."""
        return self.choice_model.with_slips(self._inclination(questions))

    def likelihood(self, answers: Sequence[Answer]) -> Singles:
        """Shape (answers, people). Indifference is likeliest on a close call. It is scaled so that,
        on a typical split, it is no evidence for or against random clicking.
        """
        meant = self._inclination([each.question for each in answers])
        choices = np.array([[each.choice] for each in answers])
        if (same := choices == "indifferent").any():
            meant = np.where(same, 3 * meant * (1 - meant), meant)
        meant -= (choices == "gamble").astype(np.float32)
        return self.choice_model.with_slips(np.abs(meant, out=meant))

    def _inclination(self, questions: Sequence[Question]) -> Singles:
        """The chance of meaning to take the sure amount, before any slip."""
        table = np.array([(q.low, q.sure, q.high, q.probability) for q in questions])
        low, sure, high, odds = table.T
        offer = ((sure - low) / (high - low)).astype(np.float32)
        felt = self.choice_model.felt(odds[:, None].clip(_SURE_THING, 1 - _SURE_THING))
        worth = sure_place(self.utilities, low, high, felt, offer)
        return self.choice_model.inclination(np.subtract(offer[:, None], worth, out=worth))


def sure_place(
    utilities: Utilities, low: Floats, high: Floats, felt: Singles, middle: Singles, halves: int = 2
) -> Singles:
    """Where each gamble's certainty equivalent lies, from 0 at `low` to 1 at `high`.

    `felt` is the weight of `high`, and broadcasts against (gambles, utilities). Utilities are taken
    as linear on `halves` equal pieces each side of the place `middle`, which is judged exactly.
    """
    middle, steps = middle.clip(_LEAST_PIECE, 1 - _LEAST_PIECE), np.arange(halves)[:, None] / halves
    places = np.vstack([steps * middle, middle + steps * (1 - middle), np.ones_like(middle)])
    points, widths = low + places * (high - low), np.diff(places, axis=0).astype(np.float32)
    levels = utilities.at(points.ravel()).reshape(*points.shape, -1)
    levels -= levels[0].copy()
    levels = (levels / levels[-1]).astype(np.float32)
    steepness = 1 / np.maximum(np.diff(levels, axis=0), 1e-12)
    place = np.zeros(np.broadcast_shapes(felt.shape, levels[0].shape), np.float32)
    passed = np.empty_like(place)
    for level, steep, width in zip(levels, steepness, widths, strict=False):
        np.subtract(felt, level, out=passed)
        passed *= steep
        passed.clip(0, 1, out=passed)
        passed *= width[:, None]
        place += passed
    return place


def _chance(against: NDArray[Any]) -> Singles:
    """From the log-odds `against`, in their place, and in about half the time that `tanh` takes."""
    with np.errstate(over="ignore"):
        np.exp(against, out=against)
    against += 1
    return np.asarray(np.divide(1, against, out=against))
