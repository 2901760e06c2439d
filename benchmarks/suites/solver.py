"""The concave solver against the paper's two methods, and at scale, with and without limits.

A time is that of a whole HTTP call to a server process, from an encoded body to the parsed Result.
`prefolio.solve` is timed with the same fields as keywords.
The paper's methods are timed alone, in this process, with their problem already formulated.
"""

import json
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from statistics import median
from timeit import repeat
from typing import Any

import httpx2
import numpy as np
import psutil
from threadpoolctl import threadpool_limits

import prefolio
from benchmarks import paper, synthetic
from benchmarks.figure import Figure
from prefolio.engine.formulation import formulate
from prefolio.engine.limit_checks import least_tail_loss
from prefolio.engine.solving import solve
from prefolio.numerics.deadline import NEVER
from prefolio.problems.problem import Problem
from prefolio.solvers import cobyla, single_lp
from prefolio.solvers.feasible import tail_loss
from tests.support.servers import Server

Document = dict[str, Any]

SEEDS, SEEDS_AGAINST_THE_LP = range(3), range(10)


@dataclass(frozen=True)
class Service:
    client: httpx2.Client
    process: psutil.Process

    def time(self, problem: Document, repeats: int) -> tuple[float, Document]:
        """The median seconds, and the Result."""
        body, seconds = json.dumps(problem).encode(), []
        headers = {"Content-Type": "application/json"}
        for _ in range(repeats):
            started = time.perf_counter()
            response = self.client.post("/api/v1/solve", content=body, headers=headers)
            result = response.raise_for_status().json()
            seconds.append(time.perf_counter() - started)
        assert result["status"] == "optimal"
        return median(seconds), result

    def peak_megabytes(self, problem: Document) -> tuple[float, float]:
        """During one call: of the largest of the server's processes, and of them all."""
        largest = total = 0
        with ThreadPoolExecutor(1) as pool:
            call = pool.submit(self.time, problem, 1)
            processes = [self.process, *self.process.children(recursive=True)]
            while not wait([call], 0.005).done:
                sizes = [each.memory_info().rss for each in processes if each.is_running()]
                largest, total = max(largest, *sizes), max(total, sum(sizes))
            call.result()
        return largest / 1e6, total / 1e6


def run() -> Iterator[Figure]:
    with (
        threadpool_limits(1),
        tempfile.TemporaryDirectory() as folder,
        Server(f"sqlite:///{folder}/solver.db") as server,
        server.client(server.credentials()[0]) as client,
    ):
        service = Service(client, psutil.Process(server.process.pid))
        service.time(_problem(37, 8, 20, 0, limited=False), 3)
        for limited in (False, True):
            yield from _against_single_lp(service, limited)
            yield from _against_cobyla(service, limited)
            yield from _large(service, limited)
        hard = synthetic.problem_of(
            synthetic.independent_returns(10_000, 200), synthetic.split_answers(80), include=[]
        )
        yield Figure("10,000 x 200 unrelated assets, 80 answers", service.time(hard, 3)[0], "s")


def _problem(scenarios: int, assets: int, answers: int, seed: int, limited: bool) -> Document:
    returns = synthetic.factor_returns(scenarios, assets, seed)
    problem = synthetic.problem_of(returns, synthetic.split_answers(answers, seed), include=[])
    return problem | {"limits": _binding_limits(problem)} if limited else problem


def _binding_limits(problem: Document) -> Document:
    """Caps on each asset and on the riskier half, and a capacity that rules out their optimum."""
    names = problem["assets"]
    limits = {
        "assets": {name: {"max": max(0.1, 4 / len(names))} for name in names},
        "groups": [{"name": "riskier half", "assets": names[len(names) // 2 :], "max": 0.3}],
    }
    stated = Problem(**problem, limits=limits)
    market = formulate(stated, NEVER).market
    loss = tail_loss(market, np.array(list(solve(stated).weights.values())))
    least = least_tail_loss(stated.limits, names, market)
    return limits | {"capacity_for_loss": (loss + least) / 2}


def _label(size: str, limited: bool) -> str:
    return f"{size}, with limits" if limited else size


def _against_single_lp(service: Service, limited: bool) -> Iterator[Figure]:
    ours, direct, theirs, differences = [], [], [], []
    for seed in SEEDS if limited else SEEDS_AGAINST_THE_LP:
        problem = _problem(1000, 20, 20, seed, limited)
        seconds, result = service.time(problem, 9)
        formulation, started = formulate(Problem(**problem), NEVER), time.perf_counter()
        solution = single_lp.maximin(formulation.ambiguity_set, formulation.feasible, NEVER)
        theirs.append(time.perf_counter() - started)
        ours.append(seconds)
        direct.append(median(repeat(partial(prefolio.solve, **problem), number=1, repeat=9)))
        differences.append(abs(solution.ceiling - result["value"]))
    label = _label("1,000 x 20, 20 answers", limited)
    yield Figure(f"{label}: /solve", 1000 * median(ours), "ms")
    yield Figure(f"{label}: prefolio.solve", 1000 * median(direct), "ms")
    yield Figure(f"{label}: the single LP", median(theirs), "s")
    for name, times in (("/solve", ours), ("prefolio.solve", direct)):
        ratios = np.divide(theirs, times)
        yield Figure(f"{label}: {name}, median speed-up of {ratios.size}", median(ratios), "x")
        yield Figure(f"{label}: {name}, least speed-up", min(ratios), "x")
    yield Figure(f"{label}: difference in value", max(differences), at_most=1e-7)


def _against_cobyla(service: Service, limited: bool) -> Iterator[Figure]:
    problems = [_problem(37, 8, 80, seed, limited) for seed in SEEDS]
    ours, label = (
        [service.time(problem, 9)[0] for problem in problems],
        _label("37 x 8, 80 answers", limited),
    )
    yield Figure(f"{label}: /solve", 1000 * median(ours), "ms")
    for name, rival, target in (
        ("the paper's", paper.maximin, 100),
        ("Prefolio's", partial(cobyla.maximin, cold=True), None),
    ):
        theirs = []
        for problem in problems:
            formulation, started = formulate(Problem(**problem), NEVER), time.perf_counter()
            rival(formulation.ambiguity_set, formulation.feasible, NEVER)
            theirs.append(time.perf_counter() - started)
        yield Figure(f"{label}: COBYLA over {name} LPs, cold", median(theirs), "s")
        yield Figure(f"{label}: least speed-up", min(np.divide(theirs, ours)), "x", at_least=target)


def _large(service: Service, limited: bool) -> Iterator[Figure]:
    problem, label = (
        _problem(10_000, 200, 80, 0, limited),
        _label("10,000 x 200, 80 answers", limited),
    )
    # The whole Result, with its band and certainty equivalent.
    del problem["include"]
    yield Figure(f"{label}: /solve", service.time(problem, 3)[0], "s", at_most=2)
    largest, total = service.peak_megabytes(problem)
    yield Figure(f"{label}: peak memory of the solving process", largest, "MB", at_most=500)
    yield Figure(f"{label}: of all the server's processes", total, "MB")
