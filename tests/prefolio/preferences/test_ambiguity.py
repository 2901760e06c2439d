import numpy as np
import pytest

from benchmarks.synthetic import relative_range
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.certainty import certainty_equivalent_range
from prefolio.preferences.shapes import UtilityClass
from prefolio.preferences.statements import CertaintyEquivalent, Lottery, LotteryComparison, Moment
from tests.support import reference
from tests.support.engine import SHAPES, answers, simulated, true_utility, utility_class
from tests.support.reference import Reference

OUTCOMES = np.array([-0.21, -0.04, 0.013, 0.09, 0.27])
CHANCES = np.array([0.1, 0.2, 0.3, 0.25, 0.15])


def set_of(shape, seed, count=8):
    return AmbiguitySet(utility_class(shape), answers(shape, count, seed))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(3))
def test_any_functional_has_the_range_of_the_programme_in_values(shape, seed):
    ambiguity_set = set_of(shape, seed)
    plain = Reference(simulated(seed, shape), ambiguity_set.grid)
    masses = np.random.default_rng(seed).normal(size=OUTCOMES.size)
    cost = sum(mass * plain.at(outcome) for outcome, mass in zip(OUTCOMES, masses, strict=True))
    functional = ambiguity_set.expectation(OUTCOMES, masses)
    assert ambiguity_set.least(functional) == pytest.approx(plain.least(cost), abs=1e-8)
    assert ambiguity_set.greatest(functional) == pytest.approx(-plain.least(-cost), abs=1e-8)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_worst_utility_is_a_member_and_attains_the_value(shape):
    ambiguity_set = set_of(shape, 0)
    worst = ambiguity_set.worst_case(OUTCOMES, CHANCES)
    plain = Reference(simulated(0, shape), ambiguity_set.grid)
    assert (plain.rows @ worst.utility.u <= plain.bounds + 1e-8).all()
    assert worst.utility.u[[0, -1]] == pytest.approx([0, 1])
    assert CHANCES @ worst.utility(OUTCOMES) == pytest.approx(worst.value, abs=1e-9)


def test_a_price_is_the_slope_of_the_value_in_the_bound():
    def worst(bound):
        floor = Moment((-0.5, 0.0), (-3.0,), bound)
        return AmbiguitySet(utility_class("concave"), [floor]).worst_case(OUTCOMES, CHANCES)

    slope = (worst(-2.4).value - worst(-2.399).value) / 0.001
    assert slope > 0.1
    assert worst(-2.4).prices == pytest.approx([slope])


@pytest.mark.parametrize("shape", SHAPES)
def test_a_relative_range_scales_tolerances_and_the_slope_limit(shape):
    problem = simulated(1, shape)
    problem["utility"]["lipschitz"] = 6
    for preference in problem["preferences"]:
        preference["tolerance"] = 0.002
    loose = [
        LotteryComparison(each.preferred, each.rejected, 0.002) for each in answers(shape, 8, 1)
    ]
    ambiguity_set = AmbiguitySet(UtilityClass(shape, (-0.5, 0.5), 6), loose)
    outcomes = -0.37, -0.11, 0.15
    expected = Reference(problem, [*ambiguity_set.grid, *outcomes]).ratio_range(*outcomes)
    assert relative_range(ambiguity_set, *outcomes) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("anchors", [(-0.5, 0.5), (-0.3, 0.25)])
def test_the_band_holds_the_true_utility_and_narrows_with_answers(shape, anchors):
    t = np.linspace(*anchors, 15)
    true = true_utility(shape)(t)
    true = (true - true[0]) / (true[-1] - true[0])
    (wide_low, wide_high), (low, high) = (set_of(shape, 2, n).band(t, anchors) for n in (4, 20))
    assert (np.diff([wide_low, low, true, high, wide_high], axis=0) >= -1e-8).all()
    assert (high - low).mean() < (wide_high - wide_low).mean()


def test_the_band_allows_for_the_bulge_between_breakpoints():
    pinned = CertaintyEquivalent(Lottery((-0.5, 0.5), (0.25, 0.75)), 0, 0)
    lower, upper = AmbiguitySet(utility_class("concave"), [pinned]).band([-0.25, 0, 0.1])
    assert lower == pytest.approx([0.375, 0.75, 0.8])
    assert upper == pytest.approx([0.625, 0.75, 0.9])


@pytest.mark.parametrize("seed", range(3))
def test_certainty_equivalents_match_bisection(seed):
    problem = simulated(seed, count=20, probabilities=CHANCES)
    ambiguity_set = set_of("concave", seed, 20)
    fine = Reference(problem, [*ambiguity_set.grid, *OUTCOMES])
    lottery = fine.at(OUTCOMES, CHANCES)
    high = reference.bisect(lambda t: fine.least(fine.at(t) - lottery) < -1e-10, -0.21, 0.27)
    low = reference.least_equivalent(problem, ambiguity_set.grid, OUTCOMES)
    found = certainty_equivalent_range(ambiguity_set, OUTCOMES, CHANCES)
    assert found == pytest.approx((low, high), abs=2e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_true_certainty_equivalent_of_a_large_sample_is_in_range(shape):
    sample = np.random.default_rng(0).normal(0.03, 0.1, 1000)
    t = np.linspace(-0.5, 0.5, 100_001)
    true = np.interp(true_utility(shape)(sample).mean(), true_utility(shape)(t), t)
    low, high = certainty_equivalent_range(set_of(shape, 2, 20), sample, np.full(1000, 0.001))
    assert sample.min() <= low < true < high < sample.max()


def test_without_answers_a_gamble_is_worth_from_its_worst_outcome_to_its_mean():
    ignorance = AmbiguitySet(utility_class("concave"))
    found = certainty_equivalent_range(ignorance, OUTCOMES, CHANCES)
    assert found == pytest.approx((-0.21, CHANCES @ OUTCOMES))
    assert certainty_equivalent_range(ignorance, [0.02, -0.4], [1, 0]) == (0.02, 0.02)


@pytest.mark.parametrize("shape", ["increasing", "s_shaped"])
def test_a_utility_that_sags_between_grid_points_raises_the_greatest_equivalent(shape):
    # Either shape may be flat up to just below -0.1, and do all its rising from there.
    ignorance = AmbiguitySet(UtilityClass(shape, (-0.5, 0.5)))
    assert certainty_equivalent_range(ignorance, [-0.3, -0.1], [0.5, 0.5])[1] == pytest.approx(-0.1)


def test_prudence_on_a_grid_errs_low_and_less_so_on_a_finer_one():
    def value(shape, cells):
        grid = np.linspace(-0.5, 0.5, cells + 1)
        ambiguity_set = AmbiguitySet(utility_class(shape), answers("prudent", 8, 0), grid)
        return ambiguity_set.worst_case(OUTCOMES, CHANCES).value

    u = true_utility("prudent")
    true = (CHANCES @ u(OUTCOMES) - u(-0.5)) / (u(0.5) - u(-0.5))
    values = [value("concave", 1), *(value("prudent", cells) for cells in (1, 20, 200)), true]
    assert (np.diff(values) > 0).all()
