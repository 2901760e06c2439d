"""The ambiguity set under `error_model: human`: the central part of the posterior.

The least typical utilities are left out, both by their curves and by what they would lose in the
portfolio that suits the posterior best. The set is the convex hull of the rest, and is stated by
the few that mark its edges.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from pydantic import ValidationError

from prefolio.elicitation.beliefs import Beliefs
from prefolio.elicitation.human.posterior import human_beliefs
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer
from prefolio.elicitation.utilities import Utilities
from prefolio.numerics.arrays import Floats
from prefolio.problems.base import checked
from prefolio.problems.nominal import Mixture
from prefolio.problems.profile import Choices

# Tuned, by the `questions` benchmark, for a band that holds the truth 9 times in 10: the shares of
# the posterior that are left out on each side of the band, and for their regret.
_BAND_TAIL, _REGRET_TAIL = 0.06, 0.08
_BAND_LEVELS = (_BAND_TAIL, 1 - _BAND_TAIL)
# Numerical: the portfolios, and the shares of the question range, at which the edges are found.
_NEAREST = 12
_BAND_POINTS = np.array([0.04, 0.12, 0.22, 0.34, 0.48, 0.64, 0.8, 0.94])


def credible_set(questionnaire: Questionnaire, answers: Sequence[Answer]) -> Utilities:
    """At most about two dozen. Limits on the portfolio have no bearing on them."""
    beliefs = human_beliefs(replace(questionnaire, feasible=None), answers)
    return edges_of(beliefs, questionnaire.question_range)


def edges_of(beliefs: Beliefs, anchors: tuple[float, float]) -> Utilities:
    """Those that mark the edges of the central part. Curves are compared between the `anchors`."""
    heights, regrets = beliefs.utilities.relative(anchors, _BAND_POINTS), beliefs.regrets
    lost = regrets[:, (beliefs.shares @ regrets).argmin()]
    faults = _tails(heights, *beliefs.quantile(heights, _BAND_LEVELS))
    faults += lost > beliefs.quantile(lost, 1 - _REGRET_TAIL)
    central = np.flatnonzero(faults == faults.min())
    heights, regrets = heights[:, central], regrets[central]
    edges = [heights.argmin(axis=1), heights.argmax(axis=1), _worst_off(regrets)]
    return beliefs.utilities.subset(central[np.unique(np.concatenate(edges))])


def central_curves(utilities: Utilities, anchors: tuple[float, float]) -> Utilities:
    """The central part of an equally weighted sample, apart from any market."""
    heights = utilities.relative(anchors, _BAND_POINTS)
    faults = _tails(heights, *np.quantile(heights, _BAND_LEVELS, 1, method="inverted_cdf"))
    return utilities.subset(np.flatnonzero(faults == faults.min()))


def as_mixture(utilities: Utilities, answers: Sequence[Answer] = ()) -> Mixture:
    """The preference that states their convex hull in a Problem, drawn for these `answers`.

    It names them only if a profile could hold them, which rules out losses of over 100%.
    """
    t, curves = utilities.grid.tolist(), utilities.levels.T.tolist()
    mixture = checked(
        Mixture, {"kind": "mixture", "candidates": [{"t": t, "u": u} for u in curves]}
    )
    with suppress(ValidationError):
        stated = Choices.model_validate({"choices": [each.stated() for each in answers]})
        mixture.choices = stated.choices
    return mixture


def _tails(heights: Floats, lower: Floats, upper: Floats) -> Floats:
    """At how many points each curve is in a tail. The central ones are in none, or the fewest."""
    return np.asarray(((heights < lower[:, None]) | (heights > upper[:, None])).sum(axis=0))


def _worst_off(regrets: Floats) -> Floats:
    """Those who lose most in the portfolios that are nearest to the least worst-case regret."""
    nearest = np.argsort(regrets.max(axis=0), kind="stable")[:_NEAREST]
    return np.asarray(regrets[:, nearest].argmax(axis=0))
