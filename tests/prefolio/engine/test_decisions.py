"""`decide`, against reference cases, the portfolio solver and exhaustive search."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.special import ndtr

import prefolio
from prefolio.numerics import deadline
from prefolio.solvers import cobyla
from prefolio.solvers.decisions.planes import heights, planes_above
from tests.support.engine import case, simulated, solve, split
from tests.support.reference import Reference

UTILITY = {"domain": [-1, 1]}
AVERSE = [split(-0.5, 0.0, 0.5, 0.7, "sure"), split(-0.2, 0.1, 0.4, 0.6, "sure")]
UP, DOWN = np.array([0.5, 0.1, -0.3]), np.array([-0.2, 0.05, 0.25])


def newsvendor(x, demand):
    return 10 * np.minimum(x["q"], demand) + np.maximum(x["q"] - demand, 0) - 5 * x["q"]


def option_hedge(x, r):
    d = (0.0128 - np.log(x["k"])) / 0.16
    return r + x["h"] * (np.maximum(x["k"] - 1 - r, 0) - x["k"] * ndtr(0.16 - d) + ndtr(-d))


def dependent_psi(x, old, new):
    return (1 - x["x"]) * old + x["x"] * new


def industry_preferences(x):
    return [split(-0.3, 0.0, 0.3, 0.7 - 0.02 * x["x"], "sure")]


@pytest.mark.parametrize("payoff", [newsvendor, option_hedge, dependent_psi])
def test_the_reference_cases(payoff):
    given = case(f"decisions/{payoff.__name__}")
    scenarios, reference = map(np.array, given["scenarios"].values()), given["reference"]
    scenarios = list(scenarios)

    def decide(bounds):
        return prefolio.decide(
            lambda x: payoff(x, *scenarios),
            dict(zip(given["decision"], bounds, strict=True)),
            probabilities=given["probabilities"],
            utility=given["utility"],
            preferences=given.get("preferences", industry_preferences),
            concave=payoff is not option_hedge,
        )

    decision = decide([(each["min"], each["max"]) for each in given["decision"].values()])
    assert decision.value == pytest.approx(reference["value"], abs=1e-5)
    assert decision.x == pytest.approx(reference["x"], abs=1e-3)
    assert decision.status == ("optimal" if payoff is newsvendor else "local")
    assert (decision.gap is None) == (payoff is not newsvendor)
    assert decision.band.anchors == given["utility"]["domain"]
    for probe in reference["probes"]:
        judged = decide([(each, each) for each in probe["x"]])
        assert (judged.status, judged.value) == (
            "evaluated",
            pytest.approx(probe["value"], abs=1e-6),
        )


def portfolio(problem, bounds=(0, 1), **options):
    returns, assets = np.array(problem["returns"]), problem["assets"]
    return prefolio.decide(
        lambda x: returns @ list(x.values()),
        dict.fromkeys(assets, bounds),
        **{name: problem[name] for name in ("probabilities", "utility", "preferences")},
        **{"constraints": LinearConstraint(np.ones(len(assets)), 1, 1)} | options,
    )


@pytest.mark.parametrize(("shape", "assets"), [("concave", 3), ("concave", 10), ("prudent", 4)])
def test_a_linear_payoff_gives_the_portfolio_solvers_optimum(shape, assets):
    problem = simulated(1, shape, assets=assets)
    decision, result = portfolio(problem, concave=True), solve(problem)
    assert (decision.status, decision.notes[:1]) == ("optimal", result.notes[:1])
    assert decision.value <= result.value + 1e-8 <= decision.value + decision.gap + 2e-8
    assert decision.gap <= 1e-6


@pytest.mark.parametrize(
    "budget",
    [
        {"type": "eq", "fun": lambda x, total: x.sum() - total, "args": (1,)},
        [NonlinearConstraint(np.sum, 1, np.inf), NonlinearConstraint(np.sum, -np.inf, 1)],
    ],
)
def test_shorts_match_the_solver_on_the_corners_of_the_wider_simplex(budget):
    problem = simulated(2, assets=3)
    corners = 1.6 * np.eye(3) - 0.2
    wider = solve(problem | {"returns": (problem["returns"] @ corners).tolist()})
    decision = portfolio(problem, (-0.2, 1.4), constraints=budget, concave=True)
    assert (decision.status, decision.value) == ("optimal", pytest.approx(wider.value, abs=1e-6))
    assert min(decision.x.values()) < 0
    assert sum(decision.x.values()) == pytest.approx(1)


def worth(utility, preferences, outcomes, second=None, level=0.0):
    """The least expected utility, with the outcomes on the grid. None if no utility is left."""
    points = [
        x
        for each in preferences
        for side in ("preferred", "rejected")
        for x in each[side]["outcomes"]
    ]
    grid = [*utility["domain"], 0.0, *points, *outcomes, *([] if second is None else second)]
    plain = Reference({"utility": utility, "preferences": preferences}, grid)
    return plain.least(plain.at(outcomes), [] if second is None else [(-plain.at(second), -level)])


def curved(x):
    return (
        UP * np.sqrt(x["a"] + 0.01) * (UP > 0)
        + UP * x["a"] * (UP < 0)
        + DOWN * x["b"]
        - 0.1 * x["b"] ** 2
    )


def wavy(x):
    return UP * np.sin(5 * x["a"]) * x["b"] + DOWN * np.cos(4 * x["b"] + x["a"])


@pytest.mark.parametrize(
    ("payoff", "shape", "library"),
    [(curved, "concave", "nlopt"), (wavy, "s_shaped", "nlopt"), (wavy, "concave", "scipy")],
)
def test_no_point_of_a_lattice_in_a_disc_is_better(payoff, shape, library, monkeypatch):
    if library == "scipy":
        monkeypatch.setattr(cobyla, "nlopt", None)
    utility = UTILITY | {"shape": shape, "lipschitz": 3}
    decision = prefolio.decide(
        payoff,
        {"a": (0, 1), "b": (0, 1)},
        utility=utility,
        preferences=AVERSE,
        constraints=NonlinearConstraint(lambda x: x @ x, -np.inf, 0.81),
        concave=True,
    )
    lattice = [{"a": a, "b": b} for a, b in product(np.linspace(0, 0.9, 10), repeat=2)]
    lattice += [{"a": 0.9 * np.cos(t), "b": 0.9 * np.sin(t)} for t in np.linspace(0, 1.57, 30)]
    allowed = [x for x in lattice if np.hypot(*x.values()) <= 0.9]
    assert decision.value >= max(worth(utility, AVERSE, payoff(x)) for x in allowed) - 1e-6
    assert decision.value == pytest.approx(worth(utility, AVERSE, payoff(decision.x)), abs=1e-7)
    assert np.hypot(*decision.x.values()) <= 0.9 + 1e-8
    assert decision.status == ("optimal" if payoff is curved else "local")
    assert any("`concave`" in note for note in decision.notes) == (payoff is wavy)


@pytest.mark.parametrize("shape", ["concave", "s_shaped"])
def test_every_utility_must_find_a_second_payoff_enough(shape):
    utility = UTILITY | {"shape": shape, "lipschitz": 2}

    def second(x):
        return np.array([0.3, 0.2, 0.25]) - np.array([1, 0.4, 0.2]) * x["a"] ** 2

    level = worth(utility, AVERSE, second({"a": 0.4}))
    options = {"utility": utility, "preferences": AVERSE, "concave": True}
    arguments = lambda x: 0.3 * x["a"] + 0.1 * UP, {"a": (0, 1)}
    decision = prefolio.decide(*arguments, second_payoff=(second, level), **options)
    assert decision.x["a"] == pytest.approx(0.4, abs=1e-5)
    assert decision.second_payoff.low == pytest.approx(level, abs=1e-6)
    assert decision.status == ("optimal" if shape == "concave" else "local")
    with pytest.raises(prefolio.InvalidInput, match=r"second_payoff\.at_least"):
        prefolio.decide(*arguments, second_payoff=(second, 0.99), **options)


def test_a_second_payoff_may_narrow_the_utilities_instead():
    def first(x):
        return UP * x["a"]

    def second(x):
        return DOWN - 0.5 * x["a"] ** 2

    narrowing = {"payoff": second, "at_least": 0.7, "restricts": "utilities"}
    utility = UTILITY | {"lipschitz": 1.0}
    decision = prefolio.decide(
        first, {"a": (0, 1)}, utility=utility, preferences=AVERSE, second_payoff=narrowing
    )
    *lattice, ours = (
        worth(utility, AVERSE, first({"a": a}), second({"a": a}), 0.7 - 1e-8)
        for a in [*np.linspace(0, 1, 41), decision.x["a"]]
    )
    assert None in lattice
    assert decision.value == pytest.approx(ours, abs=1e-6)
    assert decision.value >= max(each for each in lattice if each is not None) - 1e-6


def test_a_decision_at_which_the_preferences_conflict_is_ruled_out():
    def preferences(x):
        return [{"kind": "pointwise", "t": [0.0], "upper": [0.8 - x["a"] / 2]}]

    options = {"utility": UTILITY, "preferences": preferences}
    decision = prefolio.decide(lambda x: [x["a"], x["a"] / 2], {"a": (0, 1)}, **options)
    assert decision.x["a"] == pytest.approx(0.6, abs=1e-5)
    with pytest.raises(prefolio.InvalidInput, match="conflict at every decision"):
        prefolio.decide(lambda x: [x["a"]], {"a": (0.7, 1)}, **options)


def test_a_payoff_need_not_be_defined_beyond_the_constraints_or_the_bounds():
    def payoff(x):
        assert all(0 <= each <= 1 for each in x.values())
        assert x["a"] + x["b"] <= 1 + 1e-8
        return [0.3 * np.sqrt(x["a"]) + 0.4 * np.sqrt(x["b"])]

    budget = LinearConstraint([1, 1], ub=1)
    decision = prefolio.decide(
        payoff, {"a": (0, 1), "b": (0, 1)}, utility=UTILITY, constraints=budget
    )
    assert decision.x == pytest.approx({"a": 0.36, "b": 0.64}, abs=2e-3)


def test_a_domain_is_fitted_even_to_a_peak_that_the_first_look_misses():
    def payoff(x):
        return [100 - 400 * np.sqrt(abs(x["a"] - 0.3) + abs(x["b"] - 0.6)), 0]

    decision = prefolio.decide(payoff, {"a": (0, 1), "b": (0, 1)})
    assert decision.x == pytest.approx({"a": 0.3, "b": 0.6}, abs=1e-3)
    assert decision.worst_case.t[-1] >= decision.outcomes[0]
    assert [note[:10] for note in decision.notes] == ["This decis", "The domain"]


def test_outcomes_that_are_cut_off_are_said_to_be():
    utility = UTILITY | {"unbounded": True, "lipschitz": 2}
    decision = prefolio.decide(lambda x: [3 * x["a"], -0.1], {"a": (0.5, 0.5)}, utility=utility)
    result = prefolio.solve(assets=["a"], returns=[[1.5], [-0.1]], utility=utility)
    assert decision.value == pytest.approx(result.value)
    assert decision.notes[0].startswith("50% of the outcomes lie outside")


def test_the_time_limit_gives_the_best_so_far(monkeypatch):
    calls = []
    monkeypatch.setattr(deadline, "monotonic", lambda: len(calls))

    def slow(x):
        calls.append(x)
        return wavy(x)

    decision = prefolio.decide(slow, {"a": (0, 1), "b": (0, 1)}, utility=UTILITY, time_limit=100)
    assert (decision.status, decision.gap, len(calls) <= 100) == ("time_limit", None, True)
    assert decision.value == pytest.approx(worth(UTILITY, [], wavy(decision.x)))


@pytest.mark.parametrize("z", [[0.5, 0.5], [0.5 + 3e-8, 0.2], [1e-7, 0.9]])
def test_a_plane_stays_above_a_concave_function_even_at_a_kink(z):
    def functions(point):
        return np.array([min(point), np.sqrt(point[0]) - abs(point.sum() - 1)])

    planes = planes_above(functions, np.array(z))
    for point in map(np.array, product(np.linspace(0, 1, 21), repeat=2)):
        assert (heights(planes, point) >= functions(point)).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"payoff": lambda x: [1 / int(x["a"] < 0.9)]}, "payoff: at a = .*ZeroDivisionError"),
        ({"payoff": lambda x: [0, np.nan if x["a"] > 0.9 else 0]}, "payoff: .*outcome 1 is NaN"),
        ({"payoff": lambda x: [0] * (2 + (x["a"] > 0.9))}, "3 outcomes for 2 scenarios"),
        ({"probabilities": [0.5, 0.3, 0.2]}, "2 outcomes for 3 scenarios"),
        ({"probabilities": [0.5, 0.3]}, "probabilities: must sum to 1"),
        ({"payoff": lambda x: x["a"]}, "a single number"),
        ({"payoff": lambda x: None}, "it gave None"),
        ({"payoff": lambda x: ["0.1", "0.2"]}, "real numbers are needed"),
        ({"payoff": lambda x: [0, 2 * x["a"]]}, r"outcome 1 is 2, outside the domain \[-1, 1\]"),
        ({"second_payoff": (lambda x: [0, -2], 0.1)}, "second_payoff: .*outside the domain"),
        ({"second_payoff": {"at_least": 0.1}}, r"second_payoff\.payoff: is required"),
        ({"payoff": [0.1]}, "payoff: must be callable"),
        ({"bounds": {"a": (1, 0)}}, r"bounds\.a: must be \(low, high\)"),
        ({"bounds": {"a": (0, np.inf)}}, r"bounds\.a\[1\]: must be a finite"),
        ({"constraints": LinearConstraint([1], lb=2)}, "no decision within `bounds`"),
        ({"constraints": NonlinearConstraint(lambda x: x**2, ub=-1, lb=-np.inf)}, "no decision"),
        ({"constraints": LinearConstraint([1, 1], lb=0)}, r"constraints\[0\]: .*ValueError"),
        ({"constraints": NonlinearConstraint(np.square, 0.5, 0.5)}, "equality must be linear"),
        ({"constraints": [len]}, r"constraints\[0\]: must be SciPy's"),
        ({"preferences": lambda x: x["b"]}, "preferences: at a = .*KeyError"),
        ({"preferences": lambda x: [], "utility": None}, r"utility\.domain: must be given"),
        ({"preferences": [split(-0.5, 0, 0.5, 0.3, "gamble")]}, r"preferences\[0\]: conflict"),
        ({"time_limit": 0}, "time_limit: must be greater than 0"),
    ],
)
def test_a_fault_is_named(changes, message):
    given = {"payoff": lambda x: [x["a"], 0], "bounds": {"a": (0, 1)}, "utility": UTILITY}
    with pytest.raises(prefolio.InvalidInput, match=message):
        prefolio.decide(**given | changes)
