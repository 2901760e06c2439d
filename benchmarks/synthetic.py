"""Seeded markets and answers for measuring and testing the solvers."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.relative import RelativeUtilities
from prefolio.preferences.shapes import UtilityClass
from prefolio.preferences.statements import Lottery, LotteryComparison

DOMAIN = (-0.5, 0.5)
CONCAVE = UtilityClass("concave", DOMAIN)


def exponential(t: Floats) -> Floats:
    """The paper's concave investor."""
    return -np.exp(-10 * t)


def s_shaped(t: Floats) -> Floats:
    """The paper's S-shaped investor."""
    return np.where(t >= 0, -np.expm1(-3 * t) / 3, np.expm1(8 * t) / 4)


def factor_returns(scenarios: int, assets: int, seed: int = 0) -> Floats:
    """Three common factors and noise, with higher means for riskier assets."""
    rng = np.random.default_rng(seed)
    risk = np.linspace(0.02, 0.12, assets)
    loadings = rng.normal([0.6, 0, 0], 0.3, (assets, 3))
    shocks = rng.normal(size=(scenarios, 3)) @ loadings.T + 0.7 * rng.normal(
        size=(scenarios, assets)
    )
    return np.clip(0.005 + risk * (rng.normal(0.3, 0.05, assets) + shocks), *DOMAIN)


def independent_returns(scenarios: int, assets: int, seed: int = 0) -> Floats:
    """Alike and unrelated, so the optimum holds many assets: the hard case for cutting planes."""
    return np.clip(np.random.default_rng(seed).normal(0.01, 0.1, (scenarios, assets)), *DOMAIN)


def relative_range(
    known: AmbiguitySet, low: float, sure: float, high: float
) -> tuple[float, float]:
    """The range of the sure amount's relative utility, on the grid that its answer would bring."""
    points = np.array([low, sure, high])
    exact = AmbiguitySet(known.utility_class, known.preferences, np.append(known.grid, points))
    relative = RelativeUtilities(exact, points)
    return relative.extreme(0, 1, 2, 1)[0], relative.extreme(0, 1, 2, -1)[0]


def split_answers(
    count: int,
    seed: int = 0,
    utility: Callable[[Floats], Floats] = exponential,
    utility_class: UtilityClass = CONCAVE,
) -> list[LotteryComparison]:
    """A simulated investor's answers to the random splits of section 7.2."""
    rng = np.random.default_rng(seed)
    answers: list[LotteryComparison] = []
    while len(answers) < count:
        low, high = np.sort(rng.uniform(*utility_class.domain, 2)).round(3).tolist()
        if high - low < 0.02:
            continue
        sure = round((low + high) / 2, 4)
        least, most = relative_range(AmbiguitySet(utility_class, answers), low, sure, high)
        chance = min(max(round((least + most) / 2, 3), 0.001), 0.999)
        gamble, certain = Lottery((low, high), (1 - chance, chance)), Lottery.sure(sure)
        at_low, at_sure, at_high = utility(np.array([low, sure, high]))
        takes_sure = at_sure - at_low >= chance * (at_high - at_low)
        answers.append(
            LotteryComparison(certain, gamble) if takes_sure else LotteryComparison(gamble, certain)
        )
    return answers


def problem_of(returns: Floats, answers: list[LotteryComparison], **fields: Any) -> dict[str, Any]:
    """The JSON document of a Problem on the paper's domain."""
    return {
        "assets": [f"asset_{index}" for index in range(returns.shape[1])],
        "returns": returns.tolist(),
        "utility": {"domain": list(DOMAIN), "grid": []},
        "preferences": [
            {
                "kind": "comparison",
                "preferred": _lottery(answer.preferred),
                "rejected": _lottery(answer.rejected),
            }
            for answer in answers
        ],
    } | fields


def _lottery(lottery: Lottery) -> dict[str, list[float]]:
    return {"outcomes": list(lottery.outcomes), "probabilities": list(lottery.probabilities)}


def mixed_gambles(choices: Iterable[tuple[float, float, bool]]) -> list[LotteryComparison]:
    """From (gain, loss, accepted): even odds of either, in hundredths, against nothing."""
    answers = []
    for gain, loss, accepted in choices:
        gamble, nothing = Lottery((-loss / 100, gain / 100), (0.5, 0.5)), Lottery.sure(0.0)
        answers.append(
            LotteryComparison(gamble, nothing) if accepted else LotteryComparison(nothing, gamble)
        )
    return answers


def noisy_person(seed: int) -> list[LotteryComparison]:
    """A simulated loss-averse person's 256 choices, in the layout of Tom et al. (2007)."""
    rng = np.random.default_rng(seed)
    aversion, noise = rng.uniform(1, 3), rng.uniform(0.5, 5)
    offers = rng.permutation([(gain, loss) for gain in range(10, 41, 2) for loss in range(5, 21)])
    return mixed_gambles(
        (gain, loss, gain - aversion * loss > rng.logistic(0, noise))
        for gain, loss in offers.tolist()
    )
