"""Minimax regret, against exhaustive search over portfolios and utilities."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks import synthetic
from prefolio.numerics.cells import cells_of
from prefolio.preferences.utility import Utility
from prefolio.solvers.regret.placing import Placing
from prefolio.solvers.regret.table import UtilityTable
from prefolio.solvers.scenario_matrix import ScenarioMatrix
from tests.support.engine import SHAPES, evaluate, fault, named, refusal, simulated, solve
from tests.support.reference import Reference, outcomes_of, simplex_points, tail_loss

T = np.linspace(-0.5, 0.5, 41)


def averse(aversion):
    return -np.exp(-aversion * T)


def s_shaped(loss_aversion, power):
    return np.where(T < 0, -loss_aversion, 1) * np.abs(T) ** power


def mixture_problem(seed, curves, shape="concave", scenarios=30, assets=3, **fields):
    return {
        "assets": [f"a{index}" for index in range(assets)],
        "returns": synthetic.factor_returns(scenarios, assets, seed).tolist(),
        "utility": {"shape": shape, "domain": [-0.5, 0.5]},
        "preferences": [
            {"kind": "mixture", "candidates": [{"t": T.tolist(), "u": u.tolist()} for u in curves]}
        ],
        "criterion": "regret",
        "include": [],
    } | fields


def mixtures(curves):
    """Pairs mixed in ratios from 1e-8 to 1e8, and random mixtures of all."""
    scaled = [(u - u[0]) / (u[-1] - u[0]) for u in curves]
    ratios = np.geomspace(1e-8, 1e8, 65)
    pairs = [u + ratio * v for u, v in combinations(scaled, 2) for ratio in ratios]
    return [*scaled, *pairs, *np.random.default_rng(0).dirichlet([0.3] * len(curves), 30) @ scaled]


def exhaustive(problem, utilities, weights, allowed=lambda _: True, t=T):
    """The regret of `weights`, and the least regret of any portfolio on a lattice."""
    assets = len(problem["assets"])
    lattice = [x for x in simplex_points(assets, 600 if assets == 2 else 60) if allowed(x)]
    outcomes = np.array([*lattice, list(weights.values())]) @ np.array(problem["returns"]).T
    chances = problem.get("probabilities")
    worth = np.array(
        [np.interp(np.average(np.interp(outcomes, t, u), 1, chances), u, t) for u in utilities]
    )
    regrets = (worth[:, :-1].max(axis=1, keepdims=True) - worth).max(axis=0)
    return regrets[-1], regrets[:-1].min()


@pytest.mark.parametrize("seed", range(4))
def test_a_few_concave_candidates_are_solved_and_proven(seed):
    curves = [T, averse(4), averse(25)]
    problem = mixture_problem(seed, curves)
    result = solve(problem)
    ours, least = exhaustive(problem, mixtures(curves), result.weights)
    assert (result.status, result.regret_proven) == ("optimal", True)
    assert result.gap < 1e-6
    assert ours <= result.regret < ours + 1e-4
    assert result.regret < least + 1e-4
    assert evaluate(problem, result.weights).regret == pytest.approx(result.regret, abs=1e-6)


def test_regret_can_peak_between_candidates():
    curves = [T, averse(30)]
    problem = mixture_problem(1, curves)
    result = evaluate(problem, {"a2": 1})
    everywhere = exhaustive(problem, mixtures(curves), result.weights)[0]
    assert result.regret_proven
    assert everywhere <= result.regret < everywhere + 2e-4
    assert everywhere > exhaustive(problem, curves, result.weights)[0] + 3e-4


def test_one_utility_regrets_nothing_at_its_own_best():
    problem = mixture_problem(2, [averse(6)], assets=30)
    result, best = solve(problem), solve(problem | {"criterion": "maximin"})
    assert result.regret < 1e-6
    assert result.value == pytest.approx(best.value, abs=1e-6)


def test_each_utility_is_held_to_the_limits_too():
    curves = [T, averse(3), averse(12)]
    problem = mixture_problem(5, curves, scenarios=100)
    returns = np.array(problem["returns"])
    capacity = tail_loss(returns.mean(axis=1))
    problem["limits"] = {"capacity_for_loss": capacity, "assets": {"a0": {"max": 0.6}}}
    result = solve(problem)

    def allowed(x):
        return x[0] <= 0.6 and tail_loss(returns @ x) <= capacity

    ours, least = exhaustive(problem, mixtures(curves), result.weights, allowed)
    assert all(each.status != "broken" for each in result.limits)
    assert result.regret_proven
    assert ours <= result.regret < least + 5e-4
    assert result.regret < solve(problem | {"limits": None}).regret


def test_many_candidates_give_an_estimate_that_certify_proves():
    curves = [averse(aversion) for aversion in np.geomspace(0.5, 20, 12)]
    problem = mixture_problem(3, curves, scenarios=300, assets=5)
    estimate, proven = solve(problem), solve(problem | {"certify": True})
    assert (estimate.status, estimate.gap, estimate.regret_proven) == ("local", None, False)
    assert any("regret" in note for note in estimate.notes)
    assert (proven.status, proven.regret_proven) == ("optimal", True)
    assert estimate.regret == pytest.approx(proven.regret, abs=3e-5)
    assert solve(problem) == estimate


@pytest.mark.parametrize("seed", range(3))
def test_candidates_that_are_not_concave(seed):
    curves = [s_shaped(2.25, 0.88), s_shaped(1, 0.5), s_shaped(5, 0.7)]
    problem = mixture_problem(seed, curves, "s_shaped")
    result = solve(problem)
    ours, least = exhaustive(problem, mixtures(curves), result.weights)
    assert (result.status, result.regret_proven) == ("local", False)
    assert result.regret == pytest.approx(ours, abs=3e-4)
    assert ours < least + 3e-4


@pytest.mark.parametrize("seed", range(2))
def test_the_general_search_finds_what_the_proof_does(seed):
    """A bound that cuts a mixture of two short leaves a mixture of two."""
    line, curve = T + 0.5, (averse(12) - averse(12)[0]) / np.ptp(averse(12))
    problem = mixture_problem(seed, [(line + 9 * curve) / 10, line])
    bound = {"kind": "pointwise", "t": [0.0], "upper": [float(0.5 + 9 * curve[20]) / 10]}
    wider = mixture_problem(seed, [curve, line])
    general = solve(wider | {"preferences": [*wider["preferences"], bound]})
    assert not general.regret_proven
    assert general.regret == pytest.approx(solve(problem).regret, abs=5e-5)
    assert general.regret == pytest.approx(evaluate(problem, general.weights).regret, abs=5e-5)


@pytest.mark.parametrize("shape", SHAPES)
def test_no_extreme_member_regrets_more_than_is_reported(shape):
    problem = simulated(1, shape, scenarios=8, assets=2, include=[])
    weights = named(problem, [0.7, 0.3])
    regret = evaluate(problem | {"criterion": "regret"}, weights).regret
    plain = Reference(problem, evaluate(problem, weights).grid)
    ours = plain.at(outcomes_of(problem, weights), problem["probabilities"])
    # The member that most prefers each rival, among those that rise everywhere.
    rows = np.vstack([plain.rows, -plain.slopes])
    bounds = np.append(plain.bounds, np.full(len(plain.slopes), -1e-6))
    ends, found = [(0, 0), *[(0, 1)] * (plain.grid.size - 2), (1, 1)], []
    for rival in simplex_points(2, 4):
        theirs = plain.at(np.array(problem["returns"]) @ rival, problem["probabilities"])
        u = linprog(ours - theirs, rows, bounds, bounds=ends).x
        found.append(exhaustive(problem, [u], weights, t=plain.grid)[0])
    assert 0 < max(found) <= regret + 1e-5


def test_with_nothing_known_regret_is_the_best_mean_that_is_safer_less_the_worst_outcome():
    """A concave utility may rise steeply to just past the worst outcome, and then hardly at all."""
    problem = {"assets": ["a", "b"], "returns": [[0.3, 0.02], [-0.1, 0.02]], "criterion": "regret"}
    assert evaluate(problem, {"a": 0.5, "b": 0.5}).regret == pytest.approx(0.06 + 0.04, abs=2e-3)
    result = solve(problem)
    assert result.weights["b"] == pytest.approx(1, abs=1e-4)
    assert result.regret == pytest.approx(0.1 - 0.02, abs=1e-4)


@pytest.mark.parametrize("shape", ["concave", "increasing"])
@pytest.mark.parametrize(
    "returns", [[[0.1], [-0.1]], [[0.1, 0.2]], [[0.0, 0.0], [0.0, 0.0]], [[0.1, 0.1], [0.0, 0.0]]]
)
def test_there_is_nothing_to_regret_with_little_to_choose(returns, shape):
    assets = [f"a{index}" for index in range(len(returns[0]))]
    mixed = mixture_problem(0, [T, averse(5)], shape) | {"assets": assets, "returns": returns}
    for problem in (mixed, mixed | {"preferences": []}):
        assert solve(problem).regret == pytest.approx(0, abs=1e-5)


def test_steep_candidates_and_tiny_returns_give_the_same_portfolio():
    curves = [T, averse(10), averse(45)]
    problem = mixture_problem(4, curves, scenarios=200)
    result = solve(problem)
    assert exhaustive(problem, curves, result.weights)[0] <= result.regret
    tiny = problem | {"returns": (np.array(problem["returns"]) * 1e-5).tolist(), "utility": {}}
    tiny["preferences"] = [
        {
            "kind": "mixture",
            "candidates": [{"t": (T * 1e-5).tolist(), "u": u.tolist()} for u in curves],
        }
    ]
    scaled = solve(tiny)
    assert (result.regret_proven, scaled.regret_proven) == (True, True)
    assert scaled.regret == pytest.approx(result.regret * 1e-5, rel=1e-4)
    assert scaled.weights == pytest.approx(result.weights, abs=1e-3)


def test_a_second_payoff_binds_the_portfolio_and_its_rivals():
    curves = [T, averse(3)]
    problem = mixture_problem(0, curves)
    stressed = np.minimum(problem["returns"], 0.0)
    free = solve(problem | {"second_payoff": {"returns": stressed.tolist(), "at_least": 0.0}})
    level = (free.second_payoff.low + 0.5 + stressed.mean(axis=0).max()) / 2
    problem["second_payoff"] = {"returns": stressed.tolist(), "at_least": float(level)}
    result = solve(problem)
    ours, least = exhaustive(
        problem, mixtures(curves), result.weights, lambda x: 0.5 + (stressed @ x).mean() >= level
    )
    assert result.second_payoff.low >= level - 1e-8
    assert ours <= result.regret < least + 5e-4
    problem["second_payoff"]["at_least"] = 0.9
    assert refusal(problem).detail.startswith("second_payoff.at_least")


def test_a_regret_is_proven_afterwards_without_moving_the_weights():
    curves = [averse(aversion) for aversion in np.geomspace(0.5, 20, 10)]
    problem = mixture_problem(3, curves, scenarios=100, assets=2)
    estimate, proven = solve(problem), solve(problem, prove_regret=True)
    ours, least = exhaustive(problem, mixtures(curves)[::5], proven.weights)
    assert (estimate.regret_proven, proven.regret_proven) == (False, True)
    assert (proven.weights, proven.status, proven.notes) == (estimate.weights, "optimal", [])
    assert ours <= proven.regret < estimate.regret + 2e-5
    assert proven.regret - proven.gap <= solve(problem | {"certify": True}).regret < least + 1e-4


def test_a_regret_that_cannot_be_proven_stays_an_estimate():
    problem = mixture_problem(0, [s_shaped(2.25, 0.88), s_shaped(1, 0.5)], "s_shaped")
    assert solve(problem, prove_regret=True) == solve(problem)


def test_a_utility_that_all_but_jumps_keeps_its_regret():
    """Next to a corner, the worst utility rises in a cell that is far narrower than the others."""
    problem = fault("regret_increasing")
    result = solve(problem)
    assert result.weights["A"] < 0.5
    assert result.regret == pytest.approx(evaluate(problem, result.weights).regret, rel=0.02)
    assert 0.15 < result.regret < 0.17


def test_a_kink_is_kept_however_near_another_utilitys_it_is():
    jump = Utility(np.array([0, 0.5, 0.5 + 1e-9, 1]), np.array([0, 1e-9, 1, 1.0]))
    other = Utility(np.array([0, 0.5 - 1e-11, 1]), np.array([0, 0.5, 1]))
    table = UtilityTable.of([jump, other])
    assert table.equivalents(table.at([0, 0.5]).mean(axis=1)) == pytest.approx([0.25, 0.25])


def test_a_very_steep_utility_is_proven_only_at_its_own_best():
    problem = fault("regret_proven_crra80")
    result, best = solve(problem), solve(problem | {"criterion": "maximin"})
    assert result.regret_proven
    assert result.weights == pytest.approx(best.weights, abs=1e-4)
    other, curve = {"S": 0.04, "B": 0.96}, problem["preferences"][0]["candidates"][0]
    t, u = curve["t"], curve["u"]
    most, less = (
        np.interp(np.interp(outcomes_of(problem, each), t, u).mean(), u, t)
        for each in (best.weights, other)
    )
    assert evaluate(problem, other).regret == pytest.approx(most - less, abs=1e-7)


@pytest.mark.parametrize("aversions", [[80], [120, 15], [50, 80, 5]])
@pytest.mark.parametrize("mean", [0.08, -0.5])
@pytest.mark.parametrize("natural", [True, False])
def test_no_steep_candidate_regrets_more_than_is_proven(aversions, mean, natural):
    t = np.concatenate([[-0.99], np.linspace(-0.9, 0.6, 151)])
    curves = [-((1 + t) ** (1.0 - aversion)) for aversion in aversions]
    risky = mean + np.array([0.22, 0.04, -0.03, -0.3, 0.12])
    candidates = [{"t": t.tolist(), "u": (u / (1 if natural else -u[0])).tolist()} for u in curves]
    problem = mixture_problem(0, [], assets=2) | {
        "returns": [[each, 0.02] for each in risky.tolist()],
        "utility": {},
        "preferences": [{"kind": "mixture", "candidates": candidates}],
    }
    for result in (solve(problem), evaluate(problem, {"a0": 0.05, "a1": 0.95})):
        assert result.regret_proven
        assert exhaustive(problem, curves, result.weights, t=t)[0] <= result.regret


def test_a_steep_curve_is_taken_in_its_natural_form():
    assert solve(fault("steep_natural_form")).weights["S"] == pytest.approx(0.02 / 0.24)


def test_buckets_place_outcomes_as_a_binary_search_does():
    random = np.random.default_rng(0)
    grid = np.cumsum(random.uniform(0.002, 0.05, 60)) - 0.7
    outcomes = np.concatenate([grid, np.nextafter(grid, -1), random.uniform(-0.8, 1.2, 2_000)])
    chances = random.dirichlet(np.ones(outcomes.size))
    placing = Placing(ScenarioMatrix(outcomes[:, None], chances), grid)
    assert (cells_of(grid, outcomes) == grid[1:-1].searchsorted(outcomes, "right")).all()
    u = random.random(grid.size)
    assert placing.masses([np.ones(1)]) @ u == pytest.approx(np.interp(outcomes, grid, u) @ chances)
