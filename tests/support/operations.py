"""An advisor's client on a database of the test's choosing."""

from contextlib import contextmanager

from fastapi.testclient import TestClient

from prefolio_service.server.pool.dispatch import Pool
from prefolio_service.settings import Settings
from prefolio_service.store.database import open_db
from tests.support.clients import credentials, new_app


@contextmanager
def client_on(database_url, pooled=False, **more):
    settings = Settings(database_url=database_url, **more)
    app = new_app(settings, Pool(settings) if pooled else None)
    with open_db(app.state.engine) as db:
        key, _ = credentials(db, "owner@example.com")
    with TestClient(app, headers={"Authorization": f"Bearer {key}"}) as client:
        yield client
