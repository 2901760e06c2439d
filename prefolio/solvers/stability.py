"""Changes to the preferences and to the market, and the bounds on their effect (section 5)."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.nominal import KantorovichBall, KolmogorovBall, Moments
from prefolio.preferences.statements import Preference, Statement
from prefolio.solvers.scenario_matrix import ScenarioMatrix


def with_preferences(
    ambiguity_set: AmbiguitySet, preferences: Iterable[Preference]
) -> AmbiguitySet:
    """On the same grid, so that only the preferences make the difference."""
    return AmbiguitySet(
        ambiguity_set.utility_class,
        preferences,
        ambiguity_set.grid,
        deadline=ambiguity_set.deadline,
    )


def loosened(preference: Preference, shift: float) -> Preference:
    """With c + shift in each condition. As u rises by 1, that is also psi - shift (section 7.3)."""
    if isinstance(preference, Statement):
        moments = preference.moments()
        return Moments(tuple(replace(each, bound=each.bound + shift) for each in moments))
    if isinstance(preference, KolmogorovBall):
        return replace(preference, radius=preference.radius + shift)
    if isinstance(preference, KantorovichBall):
        width = float(np.ptp(preference.nominal.t))
        return replace(preference, radius=preference.radius + shift * width)
    return preference


def all_loosened(ambiguity_set: AmbiguitySet, shifts: Floats | float) -> AmbiguitySet:
    """By one shift for all the preferences, or one for each."""
    preferences = ambiguity_set.preferences
    each = np.broadcast_to(shifts, len(preferences)).tolist()
    return with_preferences(ambiguity_set, map(loosened, preferences, each))


def shift_bound(ambiguity_set: AmbiguitySet, shift: float, margin: float) -> float | None:
    """Theorem 5.1: |C - C~| / alpha, with alpha the Slater margin that both sets have."""
    conditions = sum(
        len(each.moments())
        if isinstance(each, Statement)
        else isinstance(each, KolmogorovBall | KantorovichBall)
        for each in ambiguity_set.preferences
    )
    shared = margin + min(shift, 0)
    return math.sqrt(conditions) * abs(shift) / shared if shared > 0 else None


def shaken(
    market: ScenarioMatrix, noise: Floats, domain: tuple[float, float] | None
) -> ScenarioMatrix:
    """Returns stop at the domain's ends, which keeps values on one scale."""
    returns = market.returns + noise
    return ScenarioMatrix(
        returns if domain is None else returns.clip(*domain), market.probabilities
    )


def resampled_counts(
    probabilities: Floats, block_length: int, random: np.random.Generator
) -> Floats:
    """How often each scenario comes up in as many draws, made in runs that wrap round the end."""
    size = probabilities.size
    starts = random.choice(size, math.ceil(size / block_length), p=probabilities)
    drawn = (starts[:, None] + np.arange(block_length)).ravel()[:size] % size
    return np.bincount(drawn, minlength=size).astype(np.float64)


def reweighted(market: ScenarioMatrix, counts: Floats) -> ScenarioMatrix:
    drawn = counts > 0
    return ScenarioMatrix(market.returns[drawn], counts[drawn] / counts.sum())


def turnover(before: Floats, after: Floats) -> float:
    return min(float(np.abs(after - before).sum()) / 2, 1.0)
