"""Investors at once, by Locust, against two web processes on loopback."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

import orjson
import psutil

from benchmarks.crowds import answer_rate, crowd, errors, p95
from benchmarks.figure import Figure
from benchmarks.serving import databases
from benchmarks.synthetic import factor_returns, problem_of, split_answers
from tests.support.servers import Server

PAUSE = 3
# Long enough for an investor to reach the result page.
SECONDS = 55
# How many investors, over how many seconds they arrive, and whether on the browser's defaults.
IN_STEP, RELEASED, BROWSER = (40, PAUSE, False), (100, 60, False), (120, 60, True)
ANSWERS = 5_000
_MEGABYTE = 2**20


def run() -> Iterator[Figure]:
    large = orjson.dumps(problem_of(factor_returns(10_000, 200), split_answers(80)))
    for name, url in databases():
        with _server(url) as server:
            yield from _saturated(name, server)
            yield from _paced(f"{name}, 40 in step", server, IN_STEP, 300)
            yield from _paced(f"{name}, 100 on the paper's reading", server, RELEASED, 300)
            yield from _on_browser_defaults(name, server)
            yield from _beside_solves(f"{name}, beside 10,000 x 200 solves", server, large)


def browser() -> Iterator[Figure]:
    """Only the investors on the browser's defaults, in two minutes for each database."""
    for name, url in databases():
        with _server(url) as server:
            yield from _on_browser_defaults(name, server)


def _server(url: str) -> Server:
    return Server(url, "--workers", "2", sessions_per_hour=10**6)


def _on_browser_defaults(name: str, server: Server) -> Iterator[Figure]:
    name = f"{name}, {BROWSER[0]} on the browser's defaults"
    yield from _paced(name, server, BROWSER, 300)
    yield Figure(f"{name}: largest web process", _largest(_web(server)), "MB", at_most=300)


def _saturated(name: str, server: Server) -> Iterator[Figure]:
    web, sizes = _web(server), []

    def sample() -> None:
        sizes.append(_largest(web))
        time.sleep(0.5)

    with _repeating(sample):
        found = crowd(server, users=16, seconds=600, answers=ANSWERS)
    answers = found["answer"]
    yield Figure(f"{name}, no pauses: answers", answers["num_requests"], at_least=0.99 * ANSWERS)
    yield Figure(f"{name}, no pauses: rate", answer_rate(found), "answers/s")
    yield Figure(f"{name}, no pauses: errors", errors(found), at_most=0)
    yield Figure(f"{name}, no pauses: largest web process", max(sizes), "MB", at_most=300)
    growth = sizes[-1] - sizes[len(sizes) // 5]
    yield Figure(f"{name}, no pauses: its growth after the first fifth", growth, "MB", at_most=8)


def _paced(
    name: str, server: Server, people: tuple[int, int, bool], target: float
) -> Iterator[Figure]:
    """The processor time shows how fast the machine was during this very run."""
    (users, arriving, defaults), before = people, _processor_seconds(server)
    found = crowd(
        server, users, arriving + SECONDS, pause=PAUSE, arriving=arriving, browser=defaults
    )
    each = 1000 * (_processor_seconds(server) - before) / found["answer"]["num_requests"]
    yield Figure(f"{name}: web processes' time for each answer", each, "ms")
    yield Figure(f"{name}: p95 of answers", p95([found["answer"]]), "ms", at_most=target)
    yield Figure(f"{name}: p95 of all requests", p95(list(found.values())), "ms", at_most=target)
    yield Figure(f"{name}: errors", errors(found), at_most=0)


def _beside_solves(name: str, server: Server, problem: bytes) -> Iterator[Figure]:
    statuses: Counter[int] = Counter()
    with server.client(server.credentials()[0]) as client:
        client.headers["Content-Type"] = "application/json"

        def solve() -> None:
            statuses[client.post("/api/v1/solve", content=problem).status_code] += 1

        with _repeating(solve):
            figures = list(_paced(name, server, IN_STEP, 600))
    yield from figures
    yield Figure(f"{name}: solves done", statuses[200], at_least=5)
    yield Figure(f"{name}: solves failed", statuses.total() - statuses[200], at_most=0)
    largest = _largest(_descendants(server))
    yield Figure(f"{name}: largest process afterwards", largest, "MB", at_most=300)


def _largest(processes: list[psutil.Process]) -> float:
    return max(each.memory_info().rss for each in processes) / _MEGABYTE


def _processor_seconds(server: Server) -> float:
    return sum(sum(each.cpu_times()[:2]) for each in _web(server))


def _web(server: Server) -> list[psutil.Process]:
    return psutil.Process(server.process.pid).children()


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
