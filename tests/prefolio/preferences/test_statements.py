import numpy as np
import pytest

from prefolio.preferences.grids import fitted_domain, grid_of, round_points
from prefolio.preferences.shapes import UtilityClass
from prefolio.preferences.statements import CertaintyEquivalent, Lottery, LotteryComparison


def integral(moment, utility):
    return np.array(moment.psi) @ np.diff(utility(np.array(moment.t)))


def expected(lottery, utility):
    return np.array(lottery.probabilities) @ utility(np.array(lottery.outcomes))


@pytest.mark.parametrize("seed", range(5))
def test_psi_integrates_to_the_difference_in_expected_utility(seed):
    rng = np.random.default_rng(seed)
    first, second = (
        Lottery(tuple(rng.normal(size=size).round(1)), tuple(rng.dirichlet(np.ones(size))))
        for size in (9, 4)
    )
    (moment,) = LotteryComparison(first, second, 0.01).moments()
    difference = expected(second, np.tanh) - expected(first, np.tanh)
    assert integral(moment, np.tanh) == pytest.approx(difference)
    assert moment.bound == 0.01
    below, above = CertaintyEquivalent(first, -0.2, 0.3).moments()
    assert integral(below, np.tanh) == pytest.approx(np.tanh(-0.2) - expected(first, np.tanh))
    assert integral(above, np.tanh) == pytest.approx(expected(first, np.tanh) - np.tanh(0.3))


@pytest.mark.parametrize(
    ("returns", "points", "domain"),
    [
        ([-0.437, 1.97], [], (-0.5, 2.0)),
        ([-0.1, 0.2], [-0.3, 0.7], (-0.3, 0.7)),
        ([0.0], [], (-0.01, 0.01)),
        ([0.05], [], (0.045, 0.055)),
    ],
)
def test_a_fitted_domain_has_round_ends(returns, points, domain):
    assert fitted_domain(returns, points) == domain


def test_a_fitted_domain_holds_its_data_at_any_scale():
    rng = np.random.default_rng(0)
    for _ in range(500):
        data = rng.normal(rng.choice([0, 50]), 1, rng.integers(1, 4)) * 10.0 ** rng.integers(-14, 9)
        low, high = fitted_domain(data)
        assert low <= data.min() <= data.max() <= high
        assert low < high


def test_round_points_are_the_numbers_a_client_would_type():
    assert {-0.4, -0.2, 0.0, 0.2} < set(round_points(-0.5, 0.5, 40))
    assert round_points(-0.33, 0.21, 5).tolist() == [-0.33, -0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.21]


def test_points_that_differ_by_rounding_are_one_grid_point():
    grid = grid_of(UtilityClass("s_shaped", (-1, 1)), [], [0.1 + 0.2, 0.3, 1 - 1e-15])
    assert grid.tolist() == [-1, 0, 0.3, 1]
