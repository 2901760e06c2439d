"""`on_conflict: drop` on people who made 256 choices each, and contradicted themselves.

The people are simulated. PREFOLIO_BENCHMARK_CHOICES may also name a CSV file of real ones, with the
columns subject, gain, loss and accept (1, 0, or -1 for no answer).
"""

import csv
import os
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import synthetic
from benchmarks.figure import Figure
from prefolio.engine.solving import solve
from prefolio.preferences.statements import LotteryComparison
from prefolio.problems.problem import Problem


def run() -> Iterator[Figure]:
    with threadpool_limits(1):
        yield from _measure("16 simulated people", map(synthetic.noisy_person, range(16)))
        if path := os.environ.get("PREFOLIO_BENCHMARK_CHOICES"):
            people = _read(Path(path))
            yield from _measure(f"{len(people)} people from the file", people)


def _measure(label: str, people: Iterable[list[LotteryComparison]]) -> Iterator[Figure]:
    """Validation and the whole Result are included."""
    returns, seconds, dropped = synthetic.factor_returns(800, 4), [], []
    for answers in people:
        problem = synthetic.problem_of(returns, answers, on_conflict="drop")
        started = time.perf_counter()
        dropped.append(len(solve(Problem.model_validate(problem)).dropped))
        seconds.append(time.perf_counter() - started)
    yield Figure(f"{label}: slowest", max(seconds), "s", at_most=2)
    yield Figure(f"{label}: mean", sum(seconds) / len(seconds), "s")
    yield Figure(f"{label}: mean number dropped", sum(dropped) / len(dropped))


def _read(path: Path) -> list[list[LotteryComparison]]:
    choices = defaultdict(list)
    with path.open(newline="", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            if (accept := int(row["accept"])) >= 0:
                choices[row["subject"]].append(
                    (float(row["gain"]), float(row["loss"]), accept == 1)
                )
    return [synthetic.mixed_gambles(each) for each in choices.values()]
