import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from prefolio_service.services.operations.solve_lock import SolveLock


def test_short_calculations_never_overlap():
    lock, events = SolveLock(short=600), []
    with lock.hold():
        pass

    def calculate(_):
        with lock.hold():
            events.append("in")
            time.sleep(0.005)
            events.append("out")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(calculate, range(12)))
    assert events == ["in", "out"] * 12


def test_a_long_calculation_holds_nobody_up():
    lock = SolveLock(short=0.01)

    def calculate():
        with lock.hold():
            return "done"

    with ThreadPoolExecutor(1) as pool, lock.hold():
        assert pool.submit(calculate).result(timeout=60) == "done"


def test_a_long_calculation_lets_the_queue_by_one_at_a_time():
    lock, inside, company = SolveLock(short=0.5), set(), []

    def calculate(number):
        with lock.hold():
            inside.add(number)
            time.sleep(0.005)
            company.append(len(inside))
            inside.remove(number)

    with ThreadPoolExecutor(4) as pool, lock.hold():
        list(pool.map(calculate, range(4), timeout=60))
    assert company == [1] * 4


def test_a_failure_releases_the_lock():
    lock = SolveLock(short=90)
    with pytest.raises(ZeroDivisionError), lock.hold():
        divmod(1, 0)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(lock.hold().__enter__).result(timeout=60) is None
