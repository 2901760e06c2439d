"""Killing a server while simulated investors answer, and comparing its promises with its log."""

import random
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import httpx2
from sqlalchemy import select

from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.settings import Settings
from prefolio_service.store.sessions import Entry, Step, StoredSession
from tests.support.servers import Server, wait_until
from tests.support.sessions import answer, start, truthful

_INVESTORS = 4


@dataclass
class Investor:
    """After a crash they send the same answer again, as a client that got no reply would."""

    session: dict | None = None
    acknowledged: dict = field(default_factory=dict)
    cut_off: int = 0

    def answer_until_cut_off(self, client):
        while True:
            question = self.session and self.session["question"]
            try:
                self.session = answer(client, self.session) if question else start(client)
            except httpx2.TransportError as error:
                self.cut_off += bool(question) and not isinstance(error, httpx2.ConnectError)
                return
            if question:
                self.acknowledged[self.session["id"], question["id"]] = truthful(question)


@dataclass(frozen=True)
class Damage:
    acknowledged: int
    cut_off: int
    lost: int
    doubled: int
    half_written: int


def crash_repeatedly(database_url, kills, seed=0):
    """Goes on past `kills` only while every kill has fallen between requests."""
    chance, investors = random.Random(seed), [Investor() for _ in range(_INVESTORS)]
    server = Server(database_url, heavy_processes=0)
    key, _ = server.credentials()
    for done in range(1, 5 * kills):
        _crash(server, key, investors, delay=chance.uniform(0, 0.15))
        if done >= kills and any(each.cut_off for each in investors):
            break
    return _damage(database_url, investors)


def _crash(server, key, investors, delay):
    """Waits for some answers. The `delay` after them only varies where the kill falls."""
    server.launch()
    with server.client(key) as client, ThreadPoolExecutor(_INVESTORS) as threads:
        try:
            server.wait_until_ready()
            enough = _count(investors) + _INVESTORS
            running = [threads.submit(each.answer_until_cut_off, client) for each in investors]
            wait_until(lambda: _count(investors) >= enough or any(map(Future.done, running)), 180)
            time.sleep(delay)
        finally:
            server.kill()
        for each in running:
            each.result()


def _count(investors):
    return sum(len(each.acknowledged) for each in investors)


def _damage(database_url, investors):
    with prepared_db(Settings(database_url=database_url)) as db:
        entries = db.scalars(select(Entry)).all()
        steps = set(map(tuple, db.execute(select(Step.session_id, Step.step))))
        latest = db.execute(select(StoredSession.id, StoredSession.step)).all()
    answers = [((e.session_id, e.question["id"]), e.choice) for e in entries if e.question]
    promised = {item for each in investors for item in each.acknowledged.items()}
    logged = {(entry.session_id, entry.step) for entry in entries}
    counted = {(session, step) for session, last in latest for step in range(last + 1)}
    return Damage(
        acknowledged=len(promised),
        cut_off=sum(each.cut_off for each in investors),
        lost=len(promised - set(answers)),
        doubled=sum(times > 1 for times in Counter(asked for asked, _ in answers).values()),
        half_written=len((logged ^ steps) | (logged ^ counted)),
    )
