"""Races with a fixed outcome: one request is held at a chosen statement while another runs."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

from sqlalchemy import event, text

from tests.support.servers import wait_until

_WAITING = (
    "SELECT count(*) FROM pg_stat_activity "
    "WHERE datname = current_database() AND wait_event_type = 'Lock'"
)
_WRITES = ("INSERT", "UPDATE", "DELETE")


@contextmanager
def before_statements(engine, act):
    """`act` is given each statement's text, just before it runs."""

    def listener(_connection, _cursor, statement, *_):
        act(statement)

    event.listen(engine, "before_cursor_execute", listener)
    try:
        yield
    finally:
        event.remove(engine, "before_cursor_execute", listener)


def writing(statement):
    return statement.startswith(_WRITES)


def race(app, first, second, at=writing):
    """Both replies. `second` starts when `first` reaches a statement for which `at` holds.

    `first` goes on once `second` has ended, or waits for a lock that `first` holds.
    """
    engine, started, written, wants_to_write = app.state.engine, [], Event(), Event()

    def is_blocked():
        if engine.dialect.name == "sqlite":
            return written.is_set() and wants_to_write.is_set()
        with engine.connect() as connection:
            return connection.scalar(text(_WAITING))

    def watch(statement):
        if not started and at(statement):
            started.append(None)
            started[0] = rival = thread.submit(second)
            wait_until(lambda: rival.done() or is_blocked())
        elif writing(statement):
            (wants_to_write if started else written).set()

    with ThreadPoolExecutor(1) as thread, before_statements(engine, watch):
        reply = first()
        assert started, "The first request never reached that statement."
        return reply, started[0].result()
