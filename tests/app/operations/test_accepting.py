"""A full worker leaves new connections to the others, but not for long and not in vain."""

import asyncio
import errno
import itertools
import socket
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from prefolio_service.server import accepting
from prefolio_service.server.middleware.balance import InHand


@pytest.fixture
def calculating(monkeypatch):
    """The process seems to use a whole core, and its patience outlasts any test."""
    clocks = SimpleNamespace(monotonic=time.monotonic, process_time=itertools.count().__next__)
    monkeypatch.setattr(accepting, "time", clocks)
    monkeypatch.setattr(accepting, "_PATIENCE", 600)


def with_three_waiting(story, kind=socket.socket):
    """Tells the `story` of a full worker, in which each connection brings a lasting request."""
    requests = InHand(count=2)

    class Counted(asyncio.Protocol):
        def connection_made(self, transport):
            requests.count += 1
            transport.close()

    async def settles_at(count):
        async with asyncio.timeout(30):
            while requests.count < count:
                await asyncio.sleep(0.01)
        await asyncio.sleep(0.1)
        return requests.count == count

    async def main(listener):
        task = asyncio.create_task(accepting.accept_in_turn(listener, Counted, requests))
        assert await story(requests, settles_at)
        assert not task.done()

    with kind() as listener, ExitStack() as clients:
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        listener.setblocking(False)
        for _ in range(3):
            clients.enter_context(socket.create_connection(listener.getsockname()))
        asyncio.run(main(listener))


def all_are_taken(_requests, settles_at):
    return settles_at(5)


def test_a_busy_worker_takes_one_for_each_request_that_ends(calculating):
    async def story(requests, settles_at):
        assert await settles_at(2)
        requests.count -= 1
        requests.ended.set()
        return await settles_at(2)

    with_three_waiting(story)


def test_it_takes_them_all_once_they_have_waited_too_long(calculating, monkeypatch):
    monkeypatch.setattr(accepting, "_PATIENCE", 0.05)
    with_three_waiting(all_are_taken)


def test_requests_that_only_wait_hold_nobody_up(calculating):
    accepting.time.process_time = lambda: 0.0
    with_three_waiting(all_are_taken)


def test_it_goes_on_after_running_out_of_files(monkeypatch, caplog):
    failures = [OSError(errno.EMFILE, "Too many open files"), ConnectionAbortedError()]

    class Failing(socket.socket):
        def accept(self):
            if failures:
                raise failures.pop()
            return super().accept()

    monkeypatch.setattr(accepting, "_PATIENCE", 0)
    with_three_waiting(all_are_taken, Failing)
    assert "Too many open files" in caplog.text
