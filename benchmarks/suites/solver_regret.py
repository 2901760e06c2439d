"""Minimax regret on the Problems of sessions that allow for errors, against its own proof."""

import time
from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

import prefolio
from benchmarks.figure import Figure
from prefolio.engine.solving import solve

AVERSIONS = (2, 4, 8)


def run() -> Iterator[Figure]:
    with threadpool_limits(1):
        for market in prefolio.bundled_markets():
            seconds, proving, understated, lost = np.array(
                [_measured(p) for p in _problems(market)]
            ).T
            yield Figure(
                f"{market}: median of {seconds.size} solves", 1e3 * np.median(seconds), "ms"
            )
            yield Figure(f"{market}: the slowest", 1e3 * seconds.max(), "ms")
            yield Figure(f"{market}: median with a proof", 1e3 * np.median(proving), "ms")
            yield Figure(f"{market}: most understated", 1e4 * understated.max(), "bp", at_most=0.5)
            yield Figure(
                f"{market}: most above the least regret", 1e4 * lost.max(), "bp", at_most=0.5
            )


def _problems(market: str) -> Iterator[prefolio.Problem]:
    """After every third answer of simulated investors with constant relative risk aversion."""
    for seed, aversion in enumerate(AVERSIONS):
        interview = prefolio.Interview(market, outlook={}, error_model="human", seed=seed)
        while question := interview.next_question():
            low, sure, high = -(
                np.add(1, [question.low, question.sure, question.high]) ** (1 - aversion)
            )
            takes_sure = sure - low >= question.probability * (high - low)
            interview.answer("sure" if takes_sure else "gamble")
            if len(interview.answers) % 3 == 0:
                yield interview.problem().model_copy(update={"include": []})


def _measured(problem: prefolio.Problem) -> tuple[float, float, float, float]:
    """CPU seconds for an estimate, and for `prefolio.solve`, which proves an interview's regret.

    Then how far the estimate is below the proven regret, and that above the least.
    """
    started = time.process_time()
    result = solve(problem)
    estimated = time.process_time()
    prefolio.solve(problem)
    seconds = estimated - started, time.process_time() - estimated
    judged = prefolio.evaluate(problem, result.weights, certify=True)
    best = prefolio.solve(problem, certify=True)
    assert judged.regret_proven
    assert best.regret_proven
    return *seconds, judged.regret - result.regret, judged.regret - best.regret
