"""SciPy distributions as lotteries, and functions as psi, against their integrals."""

import numpy as np
import pytest
from scipy import integrate, stats

import prefolio


def lottery(distribution):
    found = prefolio.CertaintyEquivalent(lottery=distribution, low=0, high=1).lottery
    return np.array(found.outcomes), np.array(found.probabilities)


@pytest.mark.parametrize(
    "distribution",
    [
        stats.norm(0.05, 0.1),
        stats.uniform(-0.2, 0.5),
        stats.lognorm(0.2, loc=-1),
        stats.t(4, scale=0.05),
        stats.beta(0.5, 0.5, -0.3, 0.6),
        stats.Normal(mu=0.05, sigma=0.1),
    ],
)
def test_a_continuous_distribution_keeps_its_mean_and_its_shortfalls(distribution):
    outcomes, chances = lottery(distribution)
    assert outcomes.size <= 130
    assert chances.max() <= 1 / 64 + 1e-9
    assert chances @ outcomes == pytest.approx(distribution.mean(), abs=1e-8)
    for kink in (-0.15, 0.0, 0.033, 0.2):
        shortfall = integrate.quad(distribution.cdf, distribution.support()[0], kink)[0]
        assert chances @ np.maximum(kink - outcomes, 0) == pytest.approx(shortfall, abs=3e-5)


def test_a_finite_distribution_is_exact():
    outcomes, chances = lottery(stats.binom(2, 0.3, loc=-1))
    assert (outcomes.tolist(), chances) == ([-1, 0, 1], pytest.approx([0.49, 0.42, 0.09]))
    outcomes, chances = lottery(stats.rv_discrete(values=([-0.2, 0.15], [0.3, 0.7])))
    assert [*outcomes, *chances] == pytest.approx([-0.2, 0.15, 0.3, 0.7])


def test_an_unbounded_count_pools_only_its_tail():
    outcomes, chances = lottery(stats.poisson(3))
    assert chances[:-1] == pytest.approx(stats.poisson(3).pmf(outcomes[:-1]))
    assert (chances[-1] <= 1e-4, chances @ outcomes) == (True, pytest.approx(3))


def test_no_tail_is_cut_off_in_silence():
    problem = {"assets": ["a"], "returns": [[0.0]], "utility": {"domain": [-0.5, 0.5]}}
    for distribution, message in [
        (stats.norm(0, 0.2), r"preferences\[0\].rejected.outcomes\[0\]: -0.79\d* is outside"),
        (stats.cauchy(), "has a mean"),
        (stats.gamma, "all its parameters"),
    ]:
        said = {"kind": "comparison", "preferred": {"outcomes": [0]}, "rejected": distribution}
        with pytest.raises(prefolio.InvalidInput, match=message):
            prefolio.solve(**problem, preferences=[said])


def test_a_step_function_is_taken_exactly():
    def psi(t):
        return -0.3 if -0.3 <= t < 0 else 0.7 * (0 <= t < 0.123456)

    moment = prefolio.Moment(psi=psi, t=[-0.5, 0.5], bound=0)
    assert (moment.interpolation, moment.psi) == ("step", [0, -0.3, 0.7, 0])
    assert moment.t == [-0.5, -0.3, 0, 0.123456, 0.5]


@pytest.mark.parametrize("psi", [np.square, np.abs, lambda t: np.sin(9 * t) + (t > 0.1)])
def test_any_other_function_is_followed_closely(psi):
    moment = prefolio.Moment(psi=psi, t=[-0.5, 0.5], bound=0)
    t = np.random.default_rng(0).uniform(-0.5, 0.5, 2_000)
    assert np.interp(t, moment.t, moment.psi) == pytest.approx(psi(t), abs=3e-5)


def test_a_straight_function_gives_the_result_of_its_two_ends():
    problem = {"assets": ["a", "b"], "returns": [[0.3, 0.02], [-0.2, 0.02]]}
    said = {"kind": "moment", "t": [-0.5, 0.5], "bound": -0.2}
    ends = said | {"interpolation": "linear", "psi": [-0.5, 0.5]}
    result = prefolio.solve(**problem, preferences=[said | {"psi": lambda t: t}])
    assert result == prefolio.solve(**problem, preferences=[ends])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"psi": lambda t: 1 / t}, "psi: at 0, it raised ZeroDivisionError"),
        ({"psi": lambda t: np.nan}, "not a finite number"),
        ({"psi": lambda t: np.sin(1e4 * t)}, "varies too much"),
        ({"psi": abs, "t": None}, "t: must be the interval"),
    ],
)
def test_a_function_that_cannot_be_followed_is_refused(fields, message):
    with pytest.raises(prefolio.InvalidInput, match=message):
        prefolio.Moment(**{"t": [-1, 1], "bound": 0} | fields)
