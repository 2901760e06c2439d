"""A person apart from any market: fitted to their choices, then carried to a market's domain.

The posterior is found over the amounts that were offered. Its members are points in the prior's
coordinates, so each has a utility over any domain, and is the same person in every market.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prefolio.elicitation.amounts import usual_range
from prefolio.elicitation.beliefs import Beliefs, menu_values
from prefolio.elicitation.human.checks import is_doubtful
from prefolio.elicitation.human.credible import central_curves, edges_of
from prefolio.elicitation.human.posterior import Posterior, never_gambles, posterior_of
from prefolio.elicitation.human.prior import human_prior
from prefolio.elicitation.questionnaire import default_lipschitz
from prefolio.elicitation.questions import MAX_ODDS, MIN_ODDS, Answer, Question, in_force
from prefolio.elicitation.utilities import Utilities, relative_aversions
from prefolio.markets.scenarios import Scenarios
from prefolio.preferences.shapes import UtilityClass
from prefolio.problems.band import Band
from prefolio.problems.profile import Choices, Profile, RiskAversion, StatedChoice

# Numerical: the band's points.
_BAND_POINTS = 41
# Judged, as four times the prior's median: choices that need more slips than this are careless.
_CARELESS_SLIPS = 0.14


def fit(stated: Choices) -> Profile:
    """The error model's posterior after the choices, summed up."""
    answers, posterior = _answers(stated.choices), _posterior(stated)
    ends, utilities = offered_range(stated.choices), posterior.people.utilities
    shares = np.linspace(0, 1, _BAND_POINTS)
    heights = central_curves(utilities, ends).relative(ends, shares)
    low, median, high = relative_aversions(
        np.quantile(utilities.caution(ends), [0.05, 0.5, 0.95]), ends
    )
    if any(each.question.is_check for each in answers):
        doubtful = is_doubtful(posterior, answers)
    else:
        slipping = np.median(posterior.choice_model.slip) > _CARELESS_SLIPS
        doubtful = bool(posterior.careless > 0.5 or slipping) and not never_gambles(answers)
    return Profile(
        choices=stated.choices,
        shape=stated.shape,
        band=Band(
            t=np.linspace(*ends, _BAND_POINTS).tolist(),
            lower=heights.min(axis=1).tolist(),
            upper=heights.max(axis=1).tolist(),
            anchors=list(ends),
            worst_case=None,
        ),
        risk_aversion=RiskAversion(low=low, median=median, high=high),
        doubtful=doubtful,
    )


def credible_set_on(
    stated: Choices, utility_class: UtilityClass, scenarios: Scenarios
) -> Utilities:
    """The person's ambiguity set for a market. The class's domain holds both it and the choices."""
    posterior, usual = _posterior(stated), usual_range(scenarios, utility_class.domain)
    chosen, counts = np.unique(posterior.chosen, return_counts=True)
    utilities = posterior.prior.carried_to(utility_class, usual, posterior.latent[chosen])
    menu = menu_values(scenarios, utilities, usual)
    return edges_of(Beliefs(menu, utilities, counts / counts.sum(), menu.equivalents), usual)


def offered_range(choices: Sequence[StatedChoice]) -> tuple[float, float]:
    amounts = [x for c in choices if c.choice != "skip" for x in (c.low, c.sure, c.high)]
    return min(amounts), max(amounts)


def _posterior(stated: Choices) -> Posterior:
    ends = offered_range(stated.choices)
    utility_class = UtilityClass(stated.shape, ends, default_lipschitz(stated.shape, ends))
    return posterior_of(human_prior(utility_class, ends), _answers(stated.choices))


def _answers(choices: Sequence[StatedChoice]) -> tuple[Answer, ...]:
    """A check counts as one if its odds leave no doubt about the right answer."""
    answers = []
    for each in choices:
        question = Question(each.low, each.sure, each.high, each.probability)
        if each.check and not MIN_ODDS < each.probability < MAX_ODDS:
            question = replace(question, expected="sure" if each.probability < 0.5 else "gamble")
        answers.append(Answer(question, each.choice))
    return tuple(in_force(answers))
