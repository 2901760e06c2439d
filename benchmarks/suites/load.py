"""Investors at once, by Locust, against two web processes on loopback."""

import json
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread

import numpy as np
import orjson
import psutil

from benchmarks.figure import Figure
from benchmarks.serving import databases
from benchmarks.synthetic import factor_returns, problem_of, split_answers
from tests.support.servers import Server

INVESTORS, PAUSE = 40, 3
# Long enough for every investor to reach the result page.
SECONDS = 55
ANSWERS = 5_000
_LOCUSTFILE = Path(__file__).parent.parent / "locustfile.py"
_MEGABYTE = 2**20


def run() -> Iterator[Figure]:
    large = orjson.dumps(problem_of(factor_returns(10_000, 200), split_answers(80)))
    for name, url in databases():
        with Server(url, "--workers", "2", sessions_per_hour=10**6) as server:
            yield from _saturated(name, server)
            yield from _paced(f"{name}, {INVESTORS} investors", server, 300)
            yield from _beside_solves(f"{name}, beside 10,000 x 200 solves", server, large)


def _saturated(name: str, server: Server) -> Iterator[Figure]:
    web = [each for each in _descendants(server) if each.ppid() == server.process.pid]
    sizes = []

    def sample() -> None:
        sizes.append(max(each.memory_info().rss for each in web) / _MEGABYTE)
        time.sleep(0.5)

    with _repeating(sample):
        found = _locust(server, users=16, seconds=600, pause=0, answers=ANSWERS)
    answers = found["answer"]
    seconds = answers["last_request_timestamp"] - answers["start_time"]
    yield Figure(f"{name}, no pauses: answers", answers["num_requests"], at_least=0.99 * ANSWERS)
    yield Figure(f"{name}, no pauses: rate", answers["num_requests"] / seconds, "answers/s")
    yield Figure(f"{name}, no pauses: errors", _errors(found), at_most=0)
    yield Figure(f"{name}, no pauses: largest web process", max(sizes), "MB", at_most=300)
    growth = sizes[-1] - sizes[len(sizes) // 5]
    yield Figure(f"{name}, no pauses: its growth after the first fifth", growth, "MB", at_most=8)


def _paced(name: str, server: Server, target: float) -> Iterator[Figure]:
    found = _locust(server, INVESTORS, SECONDS, PAUSE)
    yield Figure(f"{name}: p95 of answers", _p95([found["answer"]]), "ms", at_most=target)
    yield Figure(f"{name}: p95 of all requests", _p95(list(found.values())), "ms", at_most=target)
    yield Figure(f"{name}: errors", _errors(found), at_most=0)


def _beside_solves(name: str, server: Server, problem: bytes) -> Iterator[Figure]:
    statuses: Counter[int] = Counter()
    with server.client(server.credentials()[0]) as client:
        client.headers["Content-Type"] = "application/json"

        def solve() -> None:
            statuses[client.post("/api/v1/solve", content=problem).status_code] += 1

        with _repeating(solve):
            figures = list(_paced(name, server, 600))
    yield from figures
    yield Figure(f"{name}: solves done", statuses[200], at_least=5)
    yield Figure(f"{name}: solves failed", statuses.total() - statuses[200], at_most=0)
    largest = max(each.memory_info().rss for each in _descendants(server)) / _MEGABYTE
    yield Figure(f"{name}: largest process afterwards", largest, "MB", at_most=300)


def _descendants(server: Server) -> list[psutil.Process]:
    return psutil.Process(server.process.pid).children(recursive=True)


@contextmanager
def _repeating(action: Callable[[], None]) -> Iterator[None]:
    done = Event()

    def repeat() -> None:
        while not done.is_set():
            action()

    thread = Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _locust(
    server: Server, users: int, seconds: int, pause: float, answers: int = 100_000
) -> dict[str, dict]:
    """Locust's statistics by kind of request. The investors arrive over one pause."""
    options = {
        "locustfile": _LOCUSTFILE,
        "host": server.url,
        "users": users,
        "spawn-rate": users / PAUSE,
        "run-time": seconds,
        "pause": pause,
        "answers": answers,
        "loglevel": "ERROR",
    }
    command = [sys.executable, "-m", "locust", "--headless", "--only-summary", "--json"]
    command += [f"--{name}={value}" for name, value in options.items()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=seconds + 60)
    if "Traceback" in done.stderr or not done.stdout:
        raise RuntimeError(f"Locust failed:\n{done.stderr[-4000:]}")
    return {each["name"]: each for each in json.loads(done.stdout)}


def _p95(statistics: list[dict]) -> float:
    times = [(float(ms), n) for each in statistics for ms, n in each["response_times"].items()]
    return float(np.percentile(np.repeat(*zip(*times, strict=True)), 95))


def _errors(found: dict[str, dict]) -> int:
    return sum(each["num_failures"] for each in found.values())
