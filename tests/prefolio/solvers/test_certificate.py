"""Proven gaps for shapes that are not concave, against exhaustive search."""

from itertools import count

import numpy as np
import pytest

from prefolio.engine.formulation import formulate
from prefolio.numerics.deadline import NEVER, Deadline
from prefolio.problems.problem import Problem
from prefolio.solvers.certificates import gap
from tests.support import reference
from tests.support.engine import simulated, solve

NOT_CONCAVE = ["increasing", "s_shaped"]


def small(shape, seed):
    problem = simulated(seed, shape, scenarios=10, count=12, include=[], certify=True)
    if seed % 2:
        equal = np.mean(problem["returns"], axis=1)
        capacity = float(reference.tail_loss(equal, problem["probabilities"]))
        problem["limits"] = {"capacity_for_loss": capacity, "assets": {"asset_0": {"max": 0.7}}}
    return problem


def values(formulation, portfolios):
    market = formulation.market
    return [
        formulation.ambiguity_set.worst_case(market.returns @ x, market.probabilities).value
        for x in portfolios
    ]


@pytest.mark.parametrize("shape", NOT_CONCAVE)
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("ruled_out", ["MAX_ASSETS", "MAX_FILLS"])
def test_from_the_worst_start_each_method_finds_and_proves_the_best(
    shape, seed, ruled_out, monkeypatch
):
    monkeypatch.setattr(gap, ruled_out, 0)
    formulation = formulate(Problem(**small(shape, seed)), NEVER)
    lattice = list(filter(formulation.feasible.contains, reference.simplex_points(3, 20)))
    found = values(formulation, lattice)
    start = lattice[np.argmin(found)]
    proven = gap.certify(formulation.ambiguity_set, formulation.feasible, NEVER, start)
    assert proven.status == "optimal"
    assert formulation.feasible.contains(proven.weights)
    assert max(found) - 1e-9 <= proven.ceiling <= values(formulation, [proven.weights])[0] + 1e-4


@pytest.mark.parametrize("shape", NOT_CONCAVE)
def test_a_result_carries_the_gap(shape):
    problem = small(shape, 0)
    result, plain = solve(problem), solve(problem | {"certify": False})
    assert (result.status, plain.status, plain.gap) == ("optimal", "local", None)
    assert 0 <= result.gap <= 1e-4
    assert result.value >= plain.value - 1e-12


@pytest.mark.parametrize("looks", [0, 40])
def test_the_gap_that_is_left_at_the_deadline_still_holds(looks, monkeypatch):
    formulation = formulate(Problem(**simulated(1, "increasing", 37, 8, count=20)), NEVER)
    setting, start = (formulation.ambiguity_set, formulation.feasible), np.full(8, 1 / 8)
    with monkeypatch.context() as patch:
        # A clock that moves only when it is looked at.
        patch.setattr("prefolio.numerics.deadline.monotonic", count(step=0.01).__next__)
        left = gap.certify(*setting, Deadline(looks / 100), start)
    assert (left.status, left.caveat) == ("time_limit", gap._LATE)
    assert solve(simulated(1, "increasing", 37, 8, count=20, include=[])).value <= left.ceiling <= 1


def test_a_problem_too_large_to_prove_says_so(monkeypatch):
    monkeypatch.setattr(gap, "MAX_FILLS", 0)
    monkeypatch.setattr(gap, "MAX_ASSETS", 0)
    result = solve(small("increasing", 0))
    assert result.status == "local"
    assert result.gap > 1e-4
    assert "not closed" in result.notes[0]


@pytest.mark.parametrize("change", [{"method": "cobyla"}, {"criterion": "certainty_equivalent"}])
def test_what_cannot_be_certified_says_so(change):
    result = solve(small("s_shaped", 0) | change)
    assert (result.status, result.gap) == ("local", None)
    assert any(note.startswith("Nothing is proven") for note in result.notes)
