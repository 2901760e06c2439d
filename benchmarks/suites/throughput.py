"""Answers a second at saturation, against release 0.2.0, which is taken from git's history."""

import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.crowds import answer_rate, crowd, errors
from benchmarks.figure import Figure
from tests.support.servers import PROGRAM, Server

BASELINE = "fd4e37a"
# The servers take turns, so that a machine whose speed drifts is fair to all.
ROUNDS, ANSWERS, WARMING_ANSWERS = 7, 600, 100
_INVESTORS, _MAX_SECONDS = 16, 600


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name, ExitStack() as servers:
        folder = Path(name)
        old = servers.enter_context(_server(folder / "old.sqlite3", _baseline(folder / "old")))
        new = servers.enter_context(_server(folder / "new.sqlite3", PROGRAM))
        yield from _compared("The browser's defaults", (old, new), True, 1.5)
        yield from _compared("The paper's reading", (old, new), False, None)


def _compared(
    name: str, servers: tuple[Server, Server], browser: bool, target: float | None
) -> Iterator[Figure]:
    for server in servers:
        _rate(server, browser, WARMING_ANSWERS)
    old, new = np.transpose(
        [[_rate(each, browser, ANSWERS) for each in servers] for _ in range(ROUNDS)]
    )
    yield Figure(f"{name}: release 0.2.0", np.median(old), "answers/s")
    yield Figure(f"{name}: this release", np.median(new), "answers/s")
    yield Figure(f"{name}: median ratio", np.median(new / old), "times", at_least=target)
    yield Figure(f"{name}: least ratio", min(new / old), "times")


def _baseline(folder: Path) -> tuple[str, ...]:
    """The command that runs it."""
    archive = subprocess.check_output(["git", "archive", BASELINE], cwd=Path(__file__).parents[2])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    start = (
        f"import sys; sys.path.insert(0, {str(folder)!r}); from app.cli.main import main; main()"
    )
    return sys.executable, "-c", start


def _server(database: Path, program: tuple[str, ...]) -> Server:
    url = f"sqlite:///{database}"
    return Server(url, "--workers", "2", program=program, sessions_per_hour=10**6)


def _rate(server: Server, browser: bool, answers: int) -> float:
    found = crowd(server, _INVESTORS, _MAX_SECONDS, arriving=0.1, answers=answers, browser=browser)
    if errors(found):
        raise RuntimeError(f"{errors(found)} requests failed.")
    return answer_rate(found)
