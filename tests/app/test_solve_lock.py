import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from prefolio_service.services.operations.solve_lock import Turns


def test_short_calculations_never_overlap():
    turns, events = Turns(short=600), []
    with turns.take():
        pass

    def calculate(_):
        with turns.take():
            events.append("in")
            time.sleep(0.005)
            events.append("out")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(calculate, range(12)))
    assert events == ["in", "out"] * 12


def test_a_long_calculation_holds_nobody_up():
    turns = Turns(short=0.01)

    def calculate():
        with turns.take():
            return "done"

    with ThreadPoolExecutor(1) as pool, turns.take():
        assert pool.submit(calculate).result(timeout=60) == "done"


def test_a_failure_gives_the_turn_up():
    turns = Turns(short=90)
    with pytest.raises(ZeroDivisionError), turns.take():
        divmod(1, 0)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(turns.take().__enter__).result(timeout=60) is None
