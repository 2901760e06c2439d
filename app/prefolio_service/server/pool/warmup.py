"""Doing a solve's first-time work before any client waits for it."""

from importlib import import_module

from fastapi import FastAPI
from sqlalchemy.orm import configure_mappers
from starlette.types import Message

from prefolio.engine import solve
from prefolio.problems import EXAMPLE, Problem


async def warm_up(app: FastAPI) -> None:
    """Routes, tables and some of the solvers' imports are only prepared when first used.

    The request stores nothing, so it never reaches the database, which may not be migrated yet.
    """

    async def receive() -> Message:
        return {"type": "http.request"}

    async def send(_message: Message) -> None:
        pass

    scope = {"type": "http", "method": "POST", "path": "/api/v1/solve", "query_string": b""}
    await app(scope | {"headers": []}, receive, send)
    configure_mappers()
    # Only larger Problems need it, so the solvers import it late.
    import_module("scipy.optimize")
    solve(Problem.model_validate(EXAMPLE))
