"""Killing a server while simulated investors answer, and comparing its promises with its log."""

import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import httpx2
from sqlalchemy import select

from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.settings import Settings
from prefolio_service.store.sessions import Entry, Step, StoredSession
from tests.support.servers import Server
from tests.support.sessions import answer, start, truthful

_INVESTORS = 4
_MAX_SECONDS = 60


@dataclass
class Investor:
    """After a crash they send the same answer again, as a client that got no reply would."""

    session: dict | None = None
    acknowledged: dict = field(default_factory=dict)
    cut_off: int = 0

    def answer_until_cut_off(self, client):
        deadline = time.monotonic() + _MAX_SECONDS
        while time.monotonic() < deadline:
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
    chance, investors = random.Random(seed), [Investor() for _ in range(_INVESTORS)]
    server = Server(database_url, heavy_processes=0)
    key, _ = server.credentials()
    for _ in range(kills):
        server.launch()
        with server.client(key) as client, ThreadPoolExecutor(_INVESTORS) as threads:
            try:
                server.wait_until_ready()
                before = _count(investors)
                running = [threads.submit(each.answer_until_cut_off, client) for each in investors]
                while _count(investors) < before + _INVESTORS and not running[0].done():
                    time.sleep(0.01)
                time.sleep(chance.uniform(0, 0.15))
            finally:
                server.kill()
            for each in running:
                each.result()
    return _damage(database_url, investors)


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
