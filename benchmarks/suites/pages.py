"""How long one person waits for a page, over real HTTP on loopback."""

import time
from collections.abc import Iterator
from datetime import timedelta

import httpx2
import numpy as np
from sqlalchemy import insert

from benchmarks.figure import Figure
from benchmarks.serving import HTMX, databases
from prefolio.markets.bundled import DEFAULT_MARKET, bundled_markets
from prefolio_service.services.accounts.tokens import new_token
from prefolio_service.services.clients.records import name_key
from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.settings import Settings
from prefolio_service.store.base import new_id
from prefolio_service.store.clients import Client
from prefolio_service.store.sessions import Step, StoredSession
from prefolio_service.web.auth import LOGIN_COOKIE
from tests.support import sessions as rest
from tests.support.servers import Server

SESSIONS = 10_000
_BROWSER = {"outlook": {}, "error_model": "human", "plan": {"years": 20, "monthly": 500}}
_LISTS = (
    "",
    "page=400",
    "search=client+99",
    "search=nobody",
    "only=unfinished",
    "only=inconsistent&only=unreviewed",
    "search=7&only=unfinished&only=unreviewed&page=5",
)


def run() -> Iterator[Figure]:
    for name, url in databases():
        with Server(url, heavy_processes=0) as server:
            key, login = server.credentials()
            with server.client(key) as client:
                client.cookies.set(LOGIN_COOKIE, login)
                yield from _answers(name, client)
                _add_sessions(url, rest.start(client)["id"])
                seconds = [_timed(client, f"/advisor?{query}") for query in _LISTS * 20]
                yield _p95(f"{name}, the list of {SESSIONS:,} clients", seconds, 200)


def _answers(name: str, client: httpx2.Client) -> Iterator[Figure]:
    # The first request of all also compiles the templates.
    _session(client, questions=2)
    late = [_session(client, seed=seed, questions=25)[0][19:24] for seed in range(12)]
    yield _p95(f"{name}, random, answers 20 to 24", late, 100)
    for market in bundled_markets():
        answers, results = zip(
            *(_session(client, seed=seed, scheme="guided", dataset=market) for seed in range(8)),
            strict=True,
        )
        yield _p95(f"{name}, guided on {market}", answers, 150)
        yield Figure(f"{name}, the result page on {market}, median", 1e3 * np.median(results), "ms")
    for market in bundled_markets():
        settings = {"scheme": "guided", "dataset": market} | _BROWSER
        answers, results = zip(
            *(_session(client, seed=seed, **settings) for seed in range(8)), strict=True
        )
        yield _p95(f"{name}, browser defaults on {market}", answers, 150)
        yield Figure(
            f"{name}, their result page on {market}, median", 1e3 * np.median(results), "ms"
        )
    for shape in ("increasing", "s_shaped"):
        for market in bundled_markets():
            settings = {"scheme": "guided", "shape": shape, "dataset": market}
            answers = [_session(client, seed=seed, **settings)[0] for seed in range(4)]
            yield _p95(f"{name}, {shape} on {market}", answers, 500)


def _session(client: httpx2.Client, **settings: object) -> tuple[list[float], float]:
    """The seconds from each answer to the next page, and those that the result page takes."""
    session = rest.start(client, **{"dataset": DEFAULT_MARKET} | settings)
    home, seconds = rest.link(session), []
    while question := session["question"]:
        form = {"question": question["id"], "choice": rest.truthful(question)}
        started = time.perf_counter()
        page = client.post(f"{home}/answer", data=form, headers=HTMX).raise_for_status()
        if onward := page.headers.get("hx-redirect"):
            client.get(onward).raise_for_status()
        seconds.append(time.perf_counter() - started)
        session = rest.fetch(client, session)
        if session["failure"]:
            raise RuntimeError(session["failure"])
    return seconds, _timed(client, f"{home}/result")


def _timed(client: httpx2.Client, path: str) -> float:
    started = time.perf_counter()
    client.get(path).raise_for_status()
    return time.perf_counter() - started


def _add_sessions(url: str, model_id: str) -> None:
    """One advisor's, each of a client of its own, without the logs that the list does not read."""
    with prepared_db(Settings(database_url=url)) as db:
        model = db.get_one(StoredSession, model_id)
        step = db.get_one(Step, (model_id, model.step))
        clients, sessions, steps = [], [], []
        for number in range(SESSIONS):
            name, session_id = f"Client {number}", new_id()
            clients.append(
                {
                    "advisor_id": model.advisor_id,
                    "key": name_key(name),
                    "name": name,
                    "folded_name": name.casefold(),
                    "review_on": model.created_at.date() + timedelta(days=number * 7919 % 400),
                }
            )
            sessions.append(
                {
                    "id": session_id,
                    "token": new_token(),
                    "advisor_id": model.advisor_id,
                    "invited": True,
                    "dataset_id": model.dataset_id,
                    "client": name_key(name),
                    "updated_at": model.updated_at - timedelta(hours=number * 7919 % SESSIONS),
                    "answered": 12,
                    "finished": number % 3 > 0,
                    "provisional": number % 3 == 0,
                    "inconsistent": number % 11 == 0,
                    "signed_step": 0 if number % 2 else None,
                }
            )
            stored = {key: getattr(step, key) for key in Step.__table__.columns.keys()}  # noqa: SIM118
            steps.append(stored | {"session_id": session_id})
        for table, rows in ((Client, clients), (StoredSession, sessions), (Step, steps)):
            db.execute(insert(table), rows)
        db.commit()


def _p95(name: str, seconds: object, target: float) -> Figure:
    return Figure(f"{name}, p95", 1e3 * np.percentile(np.hstack(seconds), 95), "ms", at_most=target)
