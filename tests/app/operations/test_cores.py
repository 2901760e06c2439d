"""With one worker for each core, each keeps to its own."""

import json
import os
import secrets
import subprocess
import sys
from contextlib import contextmanager

import pytest

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="Needs two cores, on Linux"
)

WORKER = """
import multiprocessing, os, sys, threading
from prefolio_service.server.cores import keep_to_one_core
from prefolio_service.server.pool.dispatch import Pool
from prefolio_service.settings import Settings

os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
(earlier := threading.Thread(target=sys.stdin.read)).start()
keep_to_one_core(sys.argv[1], int(sys.argv[2]))
pool = Pool(Settings())
(heavy,) = multiprocessing.active_children()
found = [sorted(os.sched_getaffinity(each)) for each in (0, earlier.native_id, heavy.pid)]
pool.close()
print(found, flush=True)
"""


@contextmanager
def worker(server, workers=2):
    """The cores of its main thread, of an earlier thread, and of a heavy process that it starts."""
    command = [sys.executable, "-c", WORKER, server, str(workers)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        yield json.loads(process.stdout.readline())


def test_each_takes_a_core_that_no_living_one_has_and_heavy_processes_have_all():
    server = secrets.token_hex(8)
    first, second = both = sorted(os.sched_getaffinity(0))[:2]
    with worker(server) as one:
        assert one == [[first], [first], both]
        with worker(server) as other, worker(server) as spare:
            assert other == [[second], [second], both]
            assert spare == [both] * 3
        with worker(server) as successor:
            assert successor == other


def test_with_another_number_of_workers_each_may_use_every_core():
    with worker(secrets.token_hex(8), workers=3) as found:
        assert found == [sorted(os.sched_getaffinity(0))[:2]] * 3
