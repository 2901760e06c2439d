"""The local search against the paper's COBYLA, at the paper's size, and alone at larger sizes."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import paper, synthetic
from benchmarks.figure import Figure
from prefolio.markets.bundled import bundled_markets
from prefolio.markets.scenarios import build_scenarios
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import NEVER, Deadline
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.grids import fitted_domain, round_points
from prefolio.preferences.shapes import Shape, UtilityClass
from prefolio.solvers import cobyla, local_search
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.scenario_matrix import ScenarioMatrix, Solution

Solver = Callable[[AmbiguitySet, FeasibleSet, Deadline], Solution]

SHAPES: tuple[Shape, ...] = ("increasing", "s_shaped")
ANSWERS = (15, 20, 30, 40, 60, 80)
SEEDS = range(2000, 2006)


def run() -> Iterator[Figure]:
    with threadpool_limits(1):
        yield from _against_cobyla()
        yield from _sessions()
        yield from _large()


def _against_cobyla() -> Iterator[Figure]:
    """Against COBYLA over cold LPs: the paper's, and Prefolio's own smaller ones."""
    solvers = {
        "auto": local_search.maximin,
        "the paper's": paper.maximin,
        "Prefolio's": partial(cobyla.maximin, cold=True),
    }
    runs = {name: [] for name in solvers}
    for shape in SHAPES:
        utility_class = UtilityClass(shape, synthetic.DOMAIN, 4.0)
        for seed in SEEDS:
            answers = synthetic.split_answers(80, seed, synthetic.s_shaped, utility_class)
            for count in ANSWERS:
                returns = paper_sized(seed % 3, 100 * seed + count)
                for name, solver in solvers.items():
                    ambiguity_set = AmbiguitySet(utility_class, answers[:count])
                    runs[name].append(_timed(solver, ambiguity_set, returns))
    values, seconds = np.array(runs.pop("auto")).T
    yield Figure("Problems of 37 x 8 with 15 to 80 answers", values.size, at_least=30)
    yield Figure("Mean time", 1000 * seconds.mean(), "ms")
    for name, found in runs.items():
        (rivals, theirs), label = np.array(found).T, f"Against COBYLA over {name} LPs"
        yield Figure(f"{label}: largest shortfall", max((rivals - values).max(), 0), at_most=1e-5)
        yield Figure(f"{label}: better by over 1e-5", 100 * (values > rivals + 1e-5).mean(), "%")
        yield Figure(f"{label}: share of time, in all", seconds.sum() / theirs.sum(), at_most=0.1)
        yield Figure(f"{label}: on the median problem", float(np.median(seconds / theirs)))
        yield Figure(f"{label}: on the worst", (seconds / theirs).max())


def _sessions() -> Iterator[Figure]:
    for history in bundled_markets().values():
        returns = build_scenarios(history, 12).returns
        domain, seconds = fitted_domain(returns), []
        for shape in SHAPES:
            utility_class = UtilityClass(shape, domain, 7.0)
            answers = synthetic.split_answers(20, 0, synthetic.s_shaped, utility_class)
            for count in range(0, 21, 2):
                ambiguity_set = AmbiguitySet(
                    utility_class, answers[:count], round_points(*domain, 40)
                )
                seconds.append(_timed(local_search.maximin, ambiguity_set, returns)[1])
        name = "Slowest of {} solves at {} x {}".format(len(seconds), *returns.shape)
        yield Figure(name, 1000 * max(seconds), "ms", at_most=200)


def _large() -> Iterator[Figure]:
    utility_class = UtilityClass("s_shaped", synthetic.DOMAIN, 4.0)
    answers = synthetic.split_answers(40, 0, synthetic.s_shaped, utility_class)
    for size in ((10_000, 200), (100_000, 25), (2_500, 1_000)):
        ambiguity_set = AmbiguitySet(utility_class, answers)
        _, seconds = _timed(local_search.maximin, ambiguity_set, synthetic.factor_returns(*size))
        yield Figure("Solve at {:,} x {:,}".format(*size), seconds, "s")


def paper_sized(kind: int, seed: int) -> Floats:
    """Related assets, unrelated ones, or a stretch of real industries."""
    if kind < 2:
        return (synthetic.factor_returns, synthetic.independent_returns)[kind](37, 8, seed)
    random, history = np.random.default_rng(seed), bundled_markets()["us-industries"].returns
    first = random.integers(len(history) - 37)
    return history[first : first + 37, random.choice(12, 8, replace=False)]


def _timed(solver: Solver, ambiguity_set: AmbiguitySet, returns: Floats) -> tuple[float, float]:
    """The value of the solver's portfolio, and the CPU seconds that it took."""
    market = ScenarioMatrix(returns, np.full(len(returns), 1 / len(returns)))
    started = time.process_time()
    weights = solver(ambiguity_set, FeasibleSet.simplex(market), NEVER).weights
    seconds = time.process_time() - started
    return ambiguity_set.worst_case(returns @ weights, market.probabilities).value, seconds
