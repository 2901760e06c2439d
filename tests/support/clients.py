"""In-process clients of one application: nobody, an advisor (`owner`) and another (`outsider`)."""

import pytest
from anyio.from_thread import start_blocking_portal
from fastapi.testclient import TestClient
from starlette.routing import Mount, Route

from prefolio_service.server.application import create_app
from prefolio_service.services.accounts.advisors import ensure_advisor
from prefolio_service.services.accounts.keys import create_key
from prefolio_service.services.accounts.logins import open_login
from prefolio_service.settings import Settings
from prefolio_service.store.database import open_db
from prefolio_service.web.auth import LOGIN_COOKIE

_SHARED_ROUTES = []


def credentials(db, email, admin=False):
    """An API key and a login cookie for an advisor, who is created if new."""
    advisor = ensure_advisor(db, email)
    advisor.is_admin = admin
    return create_key(db, advisor, "Tests"), open_login(db, advisor, "Tests")


def advisor_client(app, email, admin=False):
    """Serves for both the API and the advisor's pages."""
    with open_db(app.state.engine) as db:
        key, login = credentials(db, email, admin)
    client = TestClient(app, headers={"Authorization": f"Bearer {key}"})
    client.cookies.set(LOGIN_COOKIE, login, domain="testserver.local")
    return client


def configure(app, **changes):
    app.state.settings = Settings(**(app.state.settings.model_dump() | changes))


def new_app(settings, pool=None):
    """Shares the routes, which hold no state, and which FastAPI takes long to prepare."""
    application = create_app(settings, pool)
    routes = application.router.routes
    own = [route for route in routes if isinstance(route, Route | Mount)]
    _SHARED_ROUTES[:] = _SHARED_ROUTES or [route for route in routes if route not in own]
    routes[:] = own + _SHARED_ROUTES
    return application


@pytest.fixture
def app(database_url, monkeypatch):
    """Its clients share one event loop. Starting one for each request would double the time."""
    application = new_app(Settings(database_url=database_url))
    with start_blocking_portal() as portal:
        monkeypatch.setattr(TestClient, "portal", portal)
        yield application
    application.state.engine.dispose()


@pytest.fixture
def db(app):
    with open_db(app.state.engine) as session:
        yield session


@pytest.fixture
def nobody(app):
    return TestClient(app)


@pytest.fixture
def owner(app):
    return advisor_client(app, "owner@example.com", admin=True)


@pytest.fixture
def outsider(app):
    return advisor_client(app, "outsider@example.com")
