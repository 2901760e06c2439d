"""Every route, called as its owner, another advisor, an investor and nobody.

A route that is missing from ROUTES fails the first test.
"""

import re
from collections import Counter

import pytest
from fastapi.routing import iter_route_contexts
from fastapi.testclient import TestClient
from sqlalchemy import select

from prefolio.markets.bundled import DEFAULT_MARKET
from prefolio.problems.problem import EXAMPLE
from prefolio_service.server.application import create_app
from prefolio_service.services.accounts.advisors import ensure_advisor, find_advisor
from prefolio_service.services.accounts.passwords import reset_link
from prefolio_service.services.clients.records import client_of
from prefolio_service.settings import Settings
from prefolio_service.store.accounts import ApiKey, Login
from prefolio_service.store.schema import metadata
from prefolio_service.store.sessions import StoredSession
from prefolio_service.web.auth import LOGIN_COOKIE, STARTED_COOKIE
from tests.support.clients import advisor_client
from tests.support.sessions import API, answer, link, ok, session_page, start
from tests.support.sources import stand_in

# Who gets in: anyone alike; any advisor; the administrator; the advisor who owns the object;
# whoever has the secret in the path.
ANYONE, ADVISOR, ADMIN, OWNER, SECRET = "anyone", "advisor", "admin", "owner", "secret"

PRICES = {"file": ("prices.csv", "Date,Fund\n2020-01-31,100\n2020-02-29,104\n2020-03-31,99\n")}
CHOICE = {"low": -0.2, "sure": 0, "high": 0.2, "probability": 0.7, "choice": "sure"}
SCENARIOS = {"name": "Mine", "assets": EXAMPLE["assets"], "returns": EXAMPLE["returns"]}
HELD = {"name": "Held", "weights": {"US stocks": 1}}
PASTED = {"pasted": "Symbol,Market Value\nUS stocks,1000\n"}
SESSION, PAGE, LINK = (
    f"{API}/sessions/{{session_id}}",
    "/advisor/sessions/{session_id}",
    "/s/{token}",
)
CLIENT = "/advisor/clients/{client_id}"
UPLOAD = "/advisor/datasets/uploads/{upload_id}"
FUNDS, MARKET = "/advisor/funds/{dataset_id}", f"{API}/datasets/{{dataset_id}}"
SIGNED = "/sign-offs/{sign_off}"
MODEL = {"name": "Safe", "weights": {"bills": 1}}


def gets(who, *paths):
    return {f"GET {path}": (who, {}) for path in paths}


def form(who, **fields):
    return who, {"data": fields}


def for_both_audiences(prefix, who):
    portfolios = f"{prefix}/portfolios"
    return {
        **gets(who, f"{prefix}/report.pdf", f"{prefix}/answers.csv", f"{prefix}/problem.json"),
        **gets(who, portfolios, f"{portfolios}/new", f"{portfolios}/uploads/{{upload_id}}"),
        f"POST {portfolios}": form(who, name="Typed", size=["60", "40", "", ""]),
        f"POST {portfolios}/forget": form(who, symbol="VOO"),
        f"POST {portfolios}/uploads": form(who, **PASTED),
        f"POST {portfolios}/uploads/{{upload_id}}": form(who, name="Pasted", rest="0"),
        f"POST {portfolios}/uploads/{{upload_id}}/discard": form(who),
        f"POST {portfolios}/{{portfolio_id}}/delete": form(who),
    }


ROUTES = {
    **gets(ANYONE, "/", "/method", "/docs", "/openapi.json", "/livez", "/healthz", "/metrics"),
    **gets(ANYONE, "/advisor/login", "/paper"),
    "POST /paper": form(ANYONE),
    "POST /": form(ANYONE, scheme="random"),
    "POST /advisor/login": form(ANYONE),
    "POST /advisor/logout": form(ANYONE),
    **gets(SECRET, "/advisor/password/{link}"),
    "POST /advisor/password/{link}": form(SECRET, password="a long enough password"),
    # REST
    f"POST {API}/solve": (ADVISOR, {"json": EXAMPLE}),
    f"POST {API}/evaluate": (ADVISOR, {"json": EXAMPLE | {"weights": {"bills": 1}}}),
    f"POST {API}/fit": (ADVISOR, {"json": {"choices": [CHOICE]}}),
    f"POST {API}/sensitivity": (ADVISOR, {"json": EXAMPLE | {"resamples": 0}}),
    f"POST {API}/datasets": (ADVISOR, {"json": SCENARIOS}),
    f"POST {API}/datasets/import": (ADVISOR, {"files": PRICES}),
    f"POST {API}/sessions": (ADVISOR, {"json": {"scheme": "random"}}),
    **gets(ADVISOR, f"{API}/datasets", f"{API}/sessions"),
    **gets(OWNER, f"{API}/datasets/{{dataset_id}}", SESSION, f"{SESSION}/problem"),
    **gets(OWNER, f"{SESSION}/report.pdf", f"{SESSION}/answers.csv", f"{SESSION}/portfolios"),
    **gets(OWNER, f"{SESSION}/portfolios/{{portfolio_id}}"),
    f"POST {SESSION}/answers": (OWNER, {"json": {"question": 2, "choice": "skip"}}),
    f"POST {SESSION}/amendments": (OWNER, {"json": {"plan": {"years": 5}}}),
    f"POST {SESSION}/recompute": (OWNER, {}),
    f"POST {SESSION}/portfolios": (OWNER, {"json": HELD}),
    f"DELETE {SESSION}/portfolios/{{portfolio_id}}": (OWNER, {}),
    f"DELETE {SESSION}/answers/{{question}}": (OWNER, {}),
    f"DELETE {SESSION}": (OWNER, {}),
    **gets(ADVISOR, f"{API}/events", f"{API}/clients", f"{API}/account"),
    f"PUT {API}/account": (ADVISOR, {"json": {"name": "The advisor"}}),
    "POST /advisor/account": form(ADVISOR, own_name="The advisor"),
    **gets(OWNER, f"{API}/clients/{{client_id}}"),
    f"DELETE {API}/clients/{{client_id}}": (OWNER, {}),
    f"PUT {SESSION}/answers/{{question}}": (OWNER, {"json": {"choice": "skip"}}),
    f"POST {SESSION}/capacity": (OWNER, {"json": {"loss": 0.2}}),
    f"POST {SESSION}/shape": (OWNER, {"json": {"shape": "prudent"}}),
    **{
        f"POST {SESSION}/{action}": (OWNER, {})
        for action in ("back", "proceed", "finish", "more-questions", "link")
    },
    **gets(OWNER, f"{SESSION}/profile"),
    **gets(OWNER, f"{SESSION}/explanation", f"{SESSION}/flags"),
    f"POST {SESSION}/holdings": (OWNER, {"files": {"file": ("held.csv", PASTED["pasted"])}}),
    f"DELETE {SESSION}/link": (OWNER, {}),
    f"PUT {SESSION}{SIGNED}/acknowledgement": (OWNER, {}),
    # The investor's pages
    **gets(SECRET, LINK, f"{LINK}/result", f"{LINK}/capacity", f"{LINK}/share"),
    **gets(SECRET, f"{LINK}/technical", f"{LINK}/plan", f"{LINK}/day"),
    f"POST {LINK}/plan": form(SECRET, amount="5,000", years="20"),
    f"POST {LINK}/day": form(SECRET, needed="no"),
    f"POST {LINK}/answer": form(SECRET, question=2, choice="skip"),
    f"POST {LINK}/change": form(SECRET, question=1, choice="skip"),
    f"POST {LINK}/back": form(SECRET, question=1),
    f"POST {LINK}/withdraw": form(SECRET, question=1),
    f"POST {LINK}/capacity": form(SECRET, no_limit="yes"),
    f"POST {LINK}/share": form(SECRET, email="owner@example.com", label="Client 17"),
    **{
        f"POST {LINK}/{action}": form(SECRET)
        for action in ("proceed", "s-shaped", "finish", "more", "recompute", "delete")
    },
    **for_both_audiences(LINK, SECRET),
    # The advisor's pages
    **gets(ADVISOR, "/advisor", "/advisor/account", "/advisor/datasets", "/advisor/invite"),
    "POST /advisor/invite": form(ADVISOR, label="Client 18", scheme="random"),
    "POST /advisor/account/keys": form(ADVISOR, name="Reports"),
    "POST /advisor/account/keys/{key_id}/revoke": form(OWNER),
    "POST /advisor/account/logins/{login_id}/revoke": form(OWNER),
    **gets(ADMIN, "/advisor/team"),
    "POST /advisor/team": form(ADMIN, email="invited@example.com"),
    "POST /advisor/team/{advisor_id}": form(ADMIN, disabled="false"),
    "POST /advisor/team/{advisor_id}/handover": form(ADMIN),
    **gets(OWNER, CLIENT, f"{PAGE}/amend"),
    f"POST {CLIENT}": form(OWNER, name="Client 20", review_on="2030-01-31"),
    f"POST {CLIENT}/erase": form(OWNER),
    f"POST {PAGE}/amend": form(OWNER, years="5", shown=DEFAULT_MARKET, capacity=""),
    "POST /advisor/datasets/fetch": form(ADVISOR, recipe="world-usd"),
    "POST /advisor/datasets/uploads": (ADVISOR, {"files": PRICES}),
    **gets(OWNER, "/advisor/datasets/{dataset_id}", UPLOAD, PAGE, f"{PAGE}/sensitivity"),
    **{f"POST {UPLOAD}{action}": form(OWNER) for action in ("", "/save", "/discard")},
    f"POST {PAGE}/notes": form(OWNER, step=1, text="A note"),
    f"POST {PAGE}/label": form(OWNER, label="Client 19"),
    f"POST {PAGE}/resolve": form(OWNER, dataset="us-industries"),
    **{f"POST {PAGE}/{action}": form(OWNER) for action in ("link", "recompute", "delete")},
    **for_both_audiences(PAGE, OWNER),
    # Comparing and signing off
    **gets(OWNER, f"{SESSION}/comparison", f"{SESSION}/sign-offs", f"{SESSION}/sign-offs/preview"),
    f"PUT {SESSION}/trading-cost": (OWNER, {"json": {"trading_cost": 0.01}}),
    f"POST {PAGE}/portfolios/cost": form(OWNER, trading_cost="1"),
    f"POST {SESSION}/sign-offs": (OWNER, {"json": {"rationale": "Agreed."}}),
    f"POST {PAGE}/sign-offs": form(OWNER, step=1, rationale="Agreed."),
    **gets(OWNER, f"{SESSION}{SIGNED}/report.pdf", f"{PAGE}{SIGNED}/report.pdf"),
    **gets(SECRET, f"{LINK}{SIGNED}/report.pdf"),
    f"POST {LINK}{SIGNED}/acknowledge": form(SECRET),
    # The firm, its funds and its models
    **gets(ANYONE, "/firm/logo.png"),
    **gets(ADMIN, "/advisor/firm"),
    "POST /advisor/firm": form(ADMIN, name="A firm"),
    **gets(ADVISOR, "/advisor/funds", "/advisor/outlook"),
    "POST /advisor/outlook/{dataset_id}": form(OWNER),
    f"POST {FUNDS}": form(OWNER, trading_cost="0.1"),
    f"POST {FUNDS}/models": form(OWNER, name="Safe", size=["0", "0", "100"]),
    f"POST {FUNDS}/models/{{model_id}}/delete": form(OWNER),
    **gets(OWNER, f"{MARKET}/funds", f"{MARKET}/models"),
    f"PUT {MARKET}/funds": (OWNER, {"json": {"trading_cost": 0.001}}),
    f"POST {MARKET}/models": (OWNER, {"json": MODEL}),
    f"DELETE {MARKET}/models/{{model_id}}": (OWNER, {}),
}


@pytest.fixture(autouse=True)
def _no_real_sources():
    with stand_in():
        yield


class Objects(dict):
    """The owner's objects for one route, each made when the route's path first names it."""

    def __init__(self, app, db, owner, route):
        self.app, self.db, self.owner, self.route = app, db, owner, route

    def __missing__(self, name):
        self[name] = getattr(self, name)()
        return self[name]

    def session(self):
        return answer(self.owner, start(self.owner, label="The owner's client"), "sure")

    def session_id(self):
        return self["session"]["id"]

    def client_id(self):
        return client_of(self.db, self.db.get(StoredSession, self["session_id"])).id

    def token(self):
        return link(self["session"]).removeprefix("/s/")

    def question(self):
        return 1

    def pages(self):
        return (link if LINK in self.route else session_page)(self["session"])

    def dataset_id(self):
        return ok(self.owner.post(f"{API}/datasets", json=SCENARIOS))["id"]

    def sign_off(self):
        path = f"{SESSION}/sign-offs"
        return ok(self.owner.post(path.format_map(self), **ROUTES[f"POST {path}"][1]))["id"]

    def model_id(self):
        return ok(self.owner.post(f"{MARKET}/models".format_map(self), json=MODEL))["id"]

    def upload_id(self):
        if UPLOAD in self.route:
            made = self.owner.post("/advisor/datasets/uploads", files=PRICES)
        else:
            made = self.owner.post(f"{self['pages']}/portfolios/uploads", data=PASTED)
        return made.url.path.split("/")[-1]

    def portfolio_id(self):
        path = f"{self['pages']}/portfolios"
        page = self.owner.post(path, **ROUTES[f"POST {LINK}/portfolios"][1])
        return re.search(r"/portfolios/(\w+)/delete", page.text)[1]

    def advisor_id(self):
        advisor = ensure_advisor(self.db, "colleague@example.com")
        self.db.commit()
        return advisor.id

    def link(self):
        self.advisor_id()
        return reset_link(self.db, "colleague@example.com")

    def key_id(self):
        return self._spare(ApiKey)

    def login_id(self):
        return self._spare(Login)

    def _spare(self, table):
        advisor_client(self.app, "owner@example.com", admin=True)
        return self.db.scalar(select(table.id).order_by(table.created_at.desc()))


def routes_for(who, app, db, owner):
    """With their objects. Those that only read come first, and share one session."""
    routes = [route for route in ROUTES if ROUTES[route][0] == who]
    shared = {"session": Objects(app, db, owner, "")["session"]}
    for route in sorted(routes, key=lambda route: not route.startswith("GET")):
        objects = Objects(app, db, owner, route)
        objects.update(shared if route.startswith("GET") else {})
        route.format_map(objects)
        yield route, objects


def call(client, route, objects):
    method, path = route.split()
    options = ROUTES[route][1]
    if path.endswith("/handover"):
        options = {"data": {"heir": find_advisor(objects.db, "outsider@example.com").id}}
    return client.request(method, path.format_map(objects), follow_redirects=False, **options)


def outcome(response):
    if response.headers.get("location", "").startswith("/advisor/login"):
        return "sent to sign in"
    return "served" if response.status_code < 400 else response.status_code


def stored(db):
    """As the database holds it, since decoding all the JSON for every route is slow."""
    db.rollback()
    row, run = "t::text" if db.bind.name == "postgresql" else "*", db.connection().exec_driver_sql
    return {name: run(f"SELECT {row} FROM {name} t").all() for name in metadata.tables}


def investor_with(app, token):
    """Offers their link in every place where a credential could go."""
    cookies = {LOGIN_COOKIE: token, STARTED_COOKIE: token}
    return TestClient(app, headers={"Authorization": f"Bearer {token}"}, cookies=cookies)


def test_every_route_is_listed(sqlite_url):
    app = create_app(Settings(database_url=sqlite_url))
    served = Counter(
        f"{method} {route.path}"
        for route in iter_route_contexts(app.routes)
        for method in (route.methods or set()) - {"HEAD"}
    )
    assert served == Counter(list(ROUTES))


def test_routes_that_treat_everyone_alike_show_no_session(app, db, owner, outsider, nobody):
    investor = investor_with(app, Objects(app, db, owner, "")["token"])
    expected = {
        "POST /advisor/login": 401,
        "POST /advisor/logout": "sent to sign in",
        # It takes the operator's token, and no credential that a user has.
        "GET /metrics": 401,
        "GET /firm/logo.png": 404,
    }
    for route in (route for route, (who, _) in ROUTES.items() if who == ANYONE):
        for client in (owner, outsider, investor, nobody):
            response = call(client, route, {})
            assert outcome(response) == expected.get(route, "served"), route
            assert "The owner" not in response.text


@pytest.mark.parametrize("who", [ADVISOR, ADMIN, OWNER])
def test_advisors_routes(app, db, owner, outsider, nobody, who):
    for route, objects in routes_for(who, app, db, owner):
        investor = investor_with(app, objects["token"])
        stranger = 401 if API in route else "sent to sign in"
        before = stored(db)
        assert outcome(call(nobody, route, objects)) == stranger, route
        assert outcome(call(investor, route, objects)) == stranger, route
        if who != ADVISOR:
            assert outcome(call(outsider, route, objects)) == {ADMIN: 403, OWNER: 404}[who], route
        assert stored(db) == before, route

        if who == ADVISOR:
            response = call(outsider, route, objects)
            assert outcome(response) == "served", route
            assert "The owner" not in response.text
            assert objects["session_id"] not in response.text
        assert outcome(call(owner, route, objects)) == "served", route


def test_routes_behind_a_secret_link(app, db, owner, outsider, nobody):
    for route, objects in routes_for(SECRET, app, db, owner):
        guessed = {**objects, "token": objects["session_id"], "link": objects["token"]}
        before = stored(db)
        for client in (owner, outsider, nobody):
            assert outcome(call(client, route, guessed)) == 404, route
        assert stored(db) == before, route
        assert outcome(call(TestClient(app), route, objects)) == "served", route


def test_ones_own_session_is_no_way_into_anothers(app, db, owner, outsider):
    own = start(outsider)
    own_ids = {"session_id": own["id"], "token": link(own).removeprefix("/s/")}
    for route in ROUTES:
        if re.search("/portfolios/.*{(portfolio|upload)_id}|{sign_off}", route):
            objects = Objects(app, db, owner, route)
            route.format_map(objects)
            before = stored(db)
            assert outcome(call(outsider, route, {**objects, **own_ids})) == 404, route
            assert stored(db) == before, route


def test_anothers_session_cannot_be_reviewed(db, owner, outsider):
    previous = {"previous": start(owner, label="The owner's client")["id"]}
    before = stored(db)
    assert outsider.post(f"{API}/sessions", json=previous).status_code == 404
    assert outsider.get("/advisor/invite", params=previous).status_code == 404
    assert outsider.post("/advisor/invite", data=previous).status_code == 404
    assert stored(db) == before
