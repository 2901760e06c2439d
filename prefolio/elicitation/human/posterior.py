"""Bayesian inference of a fallible person's utility, together with how they err.

The prior is a fixed population: each candidate utility, paired with several ways of erring. The
answers weight it by their likelihood. One more hypothesis is that the person clicks at random,
either throughout or until they ask for more questions. Such answers say nothing of the utility.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from prefolio.elicitation.beliefs import Beliefs, menu_values
from prefolio.elicitation.human.choice_model import ChoiceModel, Singles, sure_place
from prefolio.elicitation.human.prior import human_prior
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import MIN_ANSWERS, Answer, Question
from prefolio.elicitation.utilities import Utilities
from prefolio.numerics.arrays import Floats

# Judged: the chances of clicking at random from the start, and of taking care after a fresh start.
_CARELESS, _REFORM = 0.1, 0.5
# Numerical: the ways of erring for each utility, the sample's size, and the fewest utilities, in
# effect, that it may rest on.
_WAYS_OF_ERRING, _SAMPLE, _MIN_EFFECTIVE = 12, 600, 40


@dataclass(frozen=True, eq=False)
class People:
    """Utilities, and the ways in which their owners err."""

    utilities: Utilities
    choice_model: ChoiceModel

    def chance_of_sure(self, questions: Sequence[Question]) -> Singles:
        """Shape (questions, people)."""
        return self.choice_model.with_slips(self.inclination(questions))

    def inclination(self, questions: Sequence[Question]) -> Singles:
        """The chance of meaning to take the sure amount, before any slip."""
        table = np.array([(q.low, q.sure, q.high, q.probability) for q in questions])
        low, sure, high, odds = table.T
        worth = sure_place(self.utilities, low, high, self.choice_model.felt(odds[:, None]))
        offer = ((sure - low) / (high - low)).astype(np.float32)
        return self.choice_model.inclination(offer[:, None] - worth)

    def likelihood(self, answer: Answer) -> Singles:
        """Indifference is likeliest on a close call. It is scaled so that, on a typical split, it
        is no evidence for or against random clicking.
        """
        sure = self.inclination([answer.question])
        if answer.choice == "indifferent":
            return self.choice_model.with_slips(3 * sure * (1 - sure))
        return self.choice_model.with_slips(sure if answer.choice == "sure" else 1 - sure)


@dataclass(frozen=True, eq=False)
class Posterior:
    """An equally weighted sample of the population, whose utilities have the indices `chosen`.

    `careless` is the chance that any of the last few answers, which a result needs, was given at
    random. `still_careless` is the chance that the next one will be.
    """

    candidates: Utilities
    chosen: np.ndarray[tuple[int], np.dtype[np.intp]]
    choice_model: ChoiceModel
    careless: float
    still_careless: float

    def thinned(self, step: int) -> "Posterior":
        return replace(self, chosen=self.chosen[::step], choice_model=self.choice_model[::step])

    @cached_property
    def people(self) -> People:
        return People(self.candidates.subset(self.chosen), self.choice_model)


def posterior_after(questionnaire: Questionnaire, answers: Sequence[Answer]) -> Posterior:
    """`answers` are those in force."""
    candidates = human_prior(questionnaire.utility, questionnaire.usual_range)
    return _posterior(
        candidates, questionnaire.tolerance, tuple(answers), questionnaire.fresh_starts
    )


def human_beliefs(questionnaire: Questionnaire, answers: Sequence[Answer]) -> Beliefs:
    posterior = posterior_after(questionnaire, answers)
    return Beliefs.sampled(menu_values(questionnaire, posterior.candidates), posterior.chosen)


def population(candidates: Utilities, tolerance: float = 0.0) -> People:
    """The prior. Its mistakes have shape (ways of erring, utilities)."""
    return People(candidates, _choice_model(candidates.levels.shape[1]).wavering_more(tolerance))


@lru_cache(maxsize=1)
def _choice_model(utilities: int) -> ChoiceModel:
    return ChoiceModel.drawn((_WAYS_OF_ERRING, utilities), np.random.default_rng(1))


# One step asks several times: for the ambiguity set, for settledness, and for the next question.
@lru_cache(maxsize=16)
def _posterior(
    candidates: Utilities,
    tolerance: float,
    answers: tuple[Answer, ...],
    fresh_starts: tuple[int, ...],
) -> Posterior:
    choice_model = population(candidates, tolerance).choice_model
    starts = sorted({start for start in fresh_starts if 0 < start <= len(answers)})
    still = _CARELESS * (1 - _REFORM) ** np.arange(len(starts) + 1)
    # The prior chance that care began after so many answers. What is left, `still[-1]`, is never.
    priors = {0: 1 - _CARELESS} | dict(zip(starts, _REFORM * still, strict=False))
    fit, fits = np.zeros_like(choice_model.slip), {}
    for start in range(len(answers), -1, -1):
        if start in priors:
            fits[start] = fit + math.log(priors[start])
        if start:
            fit += _evidence(candidates, tolerance, answers[start - 1])
    top = max(math.log(still[-1]), *(float(each.max()) for each in fits.values()))
    parts = {start: np.exp(each - top, dtype=np.float64) for start, each in fits.items()}
    never, in_time = math.exp(math.log(still[-1]) - top), max(len(answers) - MIN_ANSWERS, 0)
    weights = np.sum([part for start, part in parts.items() if start <= in_time], axis=0)
    late = sum((part for start, part in parts.items() if start > in_time), np.array(never))
    total = weights.mean() + late.mean()
    careless = float(late.mean() / total)
    # Whoever is probably careful is taken to be. The faint chance that they are not would bring
    # back the whole prior, whose extremes would then set everybody's worst case.
    if careless > 0.5:
        weights += late
    chosen, ways = _resampled(_flattened(weights))
    return Posterior(candidates, chosen, choice_model[ways, chosen], careless, never / total)


@lru_cache(maxsize=32)
def _evidence(candidates: Utilities, tolerance: float, answer: Answer) -> Singles:
    """The logarithm of each person's chance of this answer, over that of a random click."""
    return np.log(2 * population(candidates, tolerance).likelihood(answer))


def _flattened(weights: Floats) -> Floats:
    """Tempered where the posterior would rest on a handful of utilities, and be too sure."""
    while (by_utility := weights.sum(axis=0)).sum() ** 2 < _MIN_EFFECTIVE * by_utility @ by_utility:
        # Weights that underflowed must be able to come back.
        weights = np.maximum(weights, 1e-300) ** 0.8
    return weights


def _resampled(weights: Floats) -> tuple[np.ndarray[tuple[int], np.dtype[np.intp]], ...]:
    """Systematic resampling: the indices of the utilities, and of their ways of erring."""
    cumulative = weights.T.ravel().cumsum()
    drawn = cumulative.searchsorted((np.arange(_SAMPLE) + 0.5) / _SAMPLE * cumulative[-1])
    return np.divmod(drawn, len(weights))
