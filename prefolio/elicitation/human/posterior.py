"""Bayesian inference of a fallible person's utility, together with how they err.

The prior is a fixed population: each candidate utility, paired with several ways of erring. The
answers weight it by their likelihood, and once too few candidates fit, `moves.py` finds new ones.
One more hypothesis is that the person clicks at random, either throughout or until they ask for
more questions. Such answers say nothing of the utility.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from prefolio.elicitation.beliefs import Beliefs, MenuValues
from prefolio.elicitation.human.choice_model import ChoiceModel, People, Singles
from prefolio.elicitation.human.moves import TEMPERING, moved
from prefolio.elicitation.human.prior import HumanPrior, human_prior
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import MIN_ANSWERS, Answer
from prefolio.elicitation.utilities import Utilities
from prefolio.numerics.arrays import Floats
from prefolio.numerics.sampling import effective_size, systematic_by_column

# Judged: the chances of clicking at random from the start, and of taking care after a fresh start.
_CARELESS, _REFORM = 0.1, 0.5
# Numerical: the ways of erring for each utility, the sample's size, and the fewest utilities, in
# effect, that it may rest on.
_WAYS_OF_ERRING, _SAMPLE, _MIN_EFFECTIVE = 12, 600, 40
# Numerical: the least logarithm of a weight, which single precision can still hold.
_NEGLIGIBLE = -80.0
# Numerical: so few answers lose little by being flattened, which is far quicker than moving.
_FEW_ANSWERS = 12
# Numerical: the size of a sample that is moved.
_MOVED = 300
# Tuned, by the `questions` benchmark's long interviews: wavering that stands for the gap between a
# person's utility and the nearest of the prior's. Without it the band closes on the wrong curve.
_MODEL_ERROR = 0.02
# Judged, to hold the `load` benchmark's 120 investors: for how many interviews the likelihood is
# remembered, at 0.2 MB each.
_REMEMBERED = 128


@dataclass(frozen=True, eq=False)
class Posterior:
    """An equally weighted sample of people, whose utilities are the `chosen` of the `candidates`.

    `careless` is the chance that any of the last few answers, which a result needs, was given at
    random. `still_careless` is the chance that the next one will be. Most likely, care began after
    `care_began` answers. `latent` holds the candidates' coordinates in the `prior`.
    """

    prior: HumanPrior
    candidates: Utilities
    latent: Floats
    chosen: NDArray[np.intp]
    choice_model: ChoiceModel
    careless: float
    still_careless: float
    care_began: int

    def thinned(self, step: int) -> "Posterior":
        return replace(self, chosen=self.chosen[::step], choice_model=self.choice_model[::step])

    @cached_property
    def people(self) -> People:
        return People(self.candidates.subset(self.chosen), self.choice_model)

    def menu(self, questionnaire: Questionnaire) -> MenuValues:
        """What the market's portfolios are worth to the `candidates`."""
        return questionnaire.menu(self.prior.candidates).to(self.candidates)


def posterior_after(questionnaire: Questionnaire, answers: Sequence[Answer]) -> Posterior:
    """`answers` are those in force."""
    prior = human_prior(questionnaire.utility, questionnaire.usual_range)
    return posterior_of(prior, tuple(answers), questionnaire.tolerance, questionnaire.fresh_starts)


def human_beliefs(questionnaire: Questionnaire, answers: Sequence[Answer]) -> Beliefs:
    posterior = posterior_after(questionnaire, answers)
    return _beliefs(posterior, posterior.menu(questionnaire))


# One step asks for the ambiguity set, and again for settledness.
@lru_cache(maxsize=2)
def _beliefs(posterior: Posterior, menu: MenuValues) -> Beliefs:
    return Beliefs.sampled(menu, posterior.chosen)


def never_gambles(answers: Sequence[Answer]) -> bool:
    """Someone who refuses every gamble is taken at their word, even on a check. Whether that is
    habit or not, the safest mix is the one to offer.
    """
    return all(each.choice in ("sure", "skip") for each in answers)


def population(prior: HumanPrior, tolerance: float = 0.0) -> People:
    """Its choice model has shape (ways of erring, utilities)."""
    _, choice_model = _ways_of_erring(len(prior.latent))
    return People(prior.candidates, choice_model.wavering_more(tolerance))


@lru_cache(maxsize=1)
def _ways_of_erring(utilities: int) -> tuple[Floats, ChoiceModel]:
    """With their coordinates. The first is evenly spread, so each utility has some careful ones."""
    shape = _WAYS_OF_ERRING, utilities
    kinds = np.broadcast_to(ndtri((np.arange(shape[0]) + 0.5) / shape[0])[:, None], shape)
    latent = np.dstack([kinds, *np.random.default_rng(1).normal(size=(4, *shape))])
    return latent, ChoiceModel.at(latent)


# One step asks several times: for the ambiguity set, for settledness, and for the next question.
@lru_cache(maxsize=16)
def posterior_of(
    prior: HumanPrior,
    answers: tuple[Answer, ...],
    tolerance: float = 0.0,
    fresh_starts: tuple[int, ...] = (),
) -> Posterior:
    choice_model = population(prior, tolerance).choice_model
    starts = sorted({start for start in fresh_starts if 0 < start <= len(answers)})
    still = _CARELESS * (1 - _REFORM) ** np.arange(len(starts) + 1)
    # The prior chance that care began after so many answers. What is left, `still[-1]`, is never.
    priors = {0: 1 - _CARELESS} | dict(zip(starts, _REFORM * still, strict=False))
    fits = {
        start: _fit(prior, tolerance, answers[start:]) + math.log(chance)
        for start, chance in priors.items()
    }
    top = max(math.log(still[-1]), *(float(each.max()) for each in fits.values()))
    parts = {
        start: np.exp((each - top).clip(_NEGLIGIBLE, 0)).astype(np.float64)
        for start, each in fits.items()
    }
    never, in_time = math.exp(math.log(still[-1]) - top), max(len(answers) - MIN_ANSWERS, 0)
    timely = {start: part for start, part in parts.items() if start <= in_time}
    weights, began = sum(timely.values(), np.array(0.0)), max(timely, key=lambda s: timely[s].sum())
    late = sum((part for start, part in parts.items() if start > in_time), np.array(never))
    total = weights.mean() + late.mean()
    careless = float(late.mean() / total)
    # Whoever is probably careful is taken to be. The faint chance that they are not would bring
    # back the whole prior, whose extremes would then set everybody's worst case.
    if careless > 0.5 and not never_gambles(answers):
        weights = weights + late
    chosen, ways, power = _resampled(weights, _SAMPLE)
    people, latent = People(prior.candidates, choice_model[ways, chosen]), prior.latent
    if power < 1 and careless <= 0.5 and len(answers) - began > _FEW_ANSWERS:
        people, latent = _moved(prior, fits[began], answers[began:], tolerance)
        chosen = np.arange(_MOVED)
    return Posterior(
        prior, people.utilities, latent, chosen, people.choice_model, careless, never / total, began
    )


_Key = tuple[HumanPrior, float, tuple[Answer, ...]]
_fits: dict[_Key, Singles] = {}


def _fit(prior: HumanPrior, tolerance: float, answers: tuple[Answer, ...]) -> Singles:
    """The logarithm of each person's chance of these answers, over that of random clicks.

    It goes on from the longest beginning of them that is remembered, which it then replaces.
    """
    people, count = population(prior, tolerance), len(answers)
    while count and (fit := _fits.pop((prior, tolerance, answers[:count]), None)) is None:
        count -= 1
    if not count or fit is None:
        fit = np.zeros_like(people.choice_model.slip)
    for answer in answers[count:]:
        gain = people.likelihood([answer])
        gain *= 2
        fit = np.add(np.log(gain, out=gain), fit, out=gain)
    _fits[prior, tolerance, answers] = fit
    for oldest in list(_fits)[:-_REMEMBERED]:
        _fits.pop(oldest, None)
    return fit


def _resampled(weights: Floats, count: int) -> tuple[NDArray[np.intp], NDArray[np.intp], float]:
    """The indices of utilities and of their ways of erring, and the power that flattened the
    weights so that they do not rest on a handful of utilities.
    """
    power = 1.0
    while effective_size(weights.sum(axis=0)) < _MIN_EFFECTIVE:
        # Weights that underflowed must be able to come back.
        weights, power = np.maximum(weights, 1e-300) ** TEMPERING, power * TEMPERING
    return *systematic_by_column(weights, count), power


def _moved(
    prior: HumanPrior, fits: Singles, answers: Sequence[Answer], tolerance: float
) -> tuple[People, Floats]:
    """With their utilities' coordinates. `fits` are the population's log-likelihoods."""
    size = prior.latent.shape[1]

    def people_at(latent: Floats) -> People:
        erring = ChoiceModel.at(latent[:, size:]).wavering_more(math.hypot(tolerance, _MODEL_ERROR))
        return People(prior.utilities_at(latent[:, :size]), erring)

    def log_likelihood(latent: Floats) -> Floats:
        return np.asarray(np.log(people_at(latent).likelihood(answers)).sum(0, dtype=np.float64))

    chosen, ways, power = _resampled(np.exp(fits - fits.max(), dtype=np.float64), _MOVED)
    erring, _ = _ways_of_erring(len(prior.latent))
    latent = np.hstack([prior.latent[chosen], erring[ways, chosen]])
    latent = moved(latent, power, log_likelihood)
    return people_at(latent), latent[:, :size]
