"""Write this release's database into tests/released, for all later ones to open.

It is filled through the pages, the API and the commands. Beside it goes what the API said of it,
with the fixture's own key and password, and the API's schema.
Never run this again for a release that has shipped.
"""

import io
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from prefolio import __version__  # noqa: E402
from prefolio.markets.bundled import BROWSER_MARKET  # noqa: E402
from prefolio_service.web.session_form import SessionForm  # noqa: E402
from tests.support import sessions as rest  # noqa: E402
from tests.support.releases import RELEASES, read_back  # noqa: E402
from tests.support.servers import PROGRAM, Server  # noqa: E402

ACCOUNT = {"email": "advisor@example.com", "password": "only for the release fixture"}
HOLDINGS = "Symbol,Value\nVTI,60000\nBIL,30000\nXYZ,10000\n"
SCENARIOS = {
    "name": "Three futures",
    "assets": ["Aktien", "Tagesgeld €"],
    "returns": [[0.3, 0.02], [0.07, 0.02], [-0.25, 0.02]],
    "probabilities": [0.35, 0.45, 0.2],
}


def post(client, path, files=None, **fields):
    return client.post(path, data=fields, files=files, follow_redirects=True).raise_for_status()


def prices(months):
    rows = (
        f"{2015 + n // 12}-{n % 12 + 1:02}-28,{100 + n + 9 * (n * 7 % 5)},{100 + n / 8}"
        for n in range(months)
    )
    return {"file": ("prices.csv", "\n".join(["Date,Shares,Deposit", *rows]).encode())}


def add_accounts(server, client):
    """Returns the administrator's key, and leaves `client` signed in."""
    post(client, re.search(r"/advisor/password/\S+", server.output())[0], **ACCOUNT)
    post(client, "/advisor/team", email="invited@example.com")
    key = re.search(r"pf_[\w-]{32}", post(client, "/advisor/account/keys", name="CRM").text)[0]
    client.headers["Authorization"] = f"Bearer {key}"
    return key


def add_datasets(client):
    """Returns the ids of plain scenarios, of a history and of its second version."""
    plain = rest.ok(client.post(f"{rest.API}/datasets", json=SCENARIOS))["id"]
    first = post(client, f"{rest.API}/datasets/import", prices(48)).json()["id"]
    second = post(client, f"{rest.API}/datasets/import", prices(60), previous=first).json()["id"]
    post(client, "/advisor/datasets/uploads", prices(36))
    return plain, first, second


def add_holdings(client, home):
    """One set saved, with its symbols remembered, and one left unmatched."""
    matching = post(client, f"{home}/portfolios/uploads", pasted=HOLDINGS).url.path
    choices = {"position-0": "0", "position-1": "1", "position-2": "out", "rest": "out"}
    post(client, matching, name="Held now", **choices)
    post(client, f"{home}/portfolios/uploads", {"file": ("positions.csv", HOLDINGS.encode())})


def add_reviewed_session(client):
    """Guided, with a wrong answer to a check question, and everything that an advisor adds."""
    session = rest.start(client, scheme="guided", label="Client 17", currency="EUR", amount=50_000)
    link, review = rest.link(session), rest.session_page(session)
    session = rest.answer_several(client, session, 8)
    rest.answer(client, session, rest.OTHER[rest.truthful(session["question"])])
    post(client, f"{link}/proceed")
    post(client, f"{link}/finish")
    post(client, f"{link}/capacity", loss="15%")
    weights = dict.fromkeys(list(session["result"]["weights"])[:2], 0.5)
    body = {"name": "Half and half", "weights": weights}
    rest.ok(client.post(f"{rest.API}/sessions/{session['id']}/portfolios", json=body))
    add_holdings(client, review)
    post(client, f"{review}/notes", step=9, text="Zoë <b>misread</b> this one.\nWe spoke.")
    post(client, f"{review}/notes", step=12, text="Agreed.", sign_off="yes")


def add_corrected_session(client, dataset, newer):
    """Every way of answering and of taking an answer back; then solved again on newer data."""
    limits = {"assets": {"Shares": {"max": 0.8}}}
    session = rest.start(client, dataset=dataset, label="Client 18", questions=4, limits=limits)
    link = rest.link(session)
    for choice in ("sure", "indifferent", "skip", "gamble"):
        session = rest.answer(client, session, choice)
    post(client, f"{link}/back", question=4)
    post(client, f"{link}/answer", question=4, choice="sure")
    post(client, f"{link}/change", question=4, choice="gamble")
    post(client, f"{link}/withdraw", question=1)
    post(client, f"{link}/more")
    post(client, f"{link}/s-shaped")
    post(client, f"{rest.session_page(session)}/resolve", dataset=newer)
    post(client, f"{rest.session_page(session)}/link", active="")


def add_practice(client):
    """The firm, and a client of two years on the browser's defaults."""
    logo = io.BytesIO()
    Image.new("RGB", (48, 24), "teal").save(logo, "PNG")
    files = {"logo": ("logo.png", logo.getvalue())}
    post(client, "/advisor/firm", files, name="A firm", disclosure="Capital is at risk.")
    market = f"{rest.API}/datasets/{BROWSER_MARKET}"
    funds = {"US stocks": {"name": "A stock index fund", "fee": 0.0003}}
    rest.ok(client.put(f"{market}/funds", json={"funds": funds, "trading_cost": 0.001}))
    model = {"name": "Balanced", "weights": {"US stocks": 0.5, "US Treasury bills": 0.5}}
    rest.ok(client.post(f"{market}/models", json=model))

    form = SessionForm.fresh(monthly="500", target="300,000").model_dump()
    own = {"cash_rate": "3", "keep_figures": "yes", "shown": BROWSER_MARKET, "capacity": ""}
    review = post(client, "/advisor/invite", **form, **own, label="Client 19", questions=6).url.path
    path = f"{rest.API}/sessions/{review.split('/')[-1]}"
    session = rest.answer_several(client, rest.ok(client.get(path)))
    rest.ok(client.post(f"{path}/amendments", json={"outlook": {"cash_rate": 0.02}}))
    client.put(f"{path}/trading-cost", json={"trading_cost": 0.005}).raise_for_status()
    signed = rest.ok(client.post(f"{path}/sign-offs", json={"rationale": "It suits the plan."}))
    post(client, f"{rest.link(session)}/sign-offs/{signed['id']}/acknowledge")
    body = {"previous": session["id"], "external_id": "C-19"}
    later = client.post(f"{rest.API}/sessions", json=body, headers={"Idempotency-Key": "review"})
    rest.answer(client, rest.ok(later))


def add_saver(client):
    """In euros, from nothing, saving and then spending. The advisor has a name and a fee."""
    rest.ok(client.put(f"{rest.API}/account", json={"name": "Advisor 1", "fee": 0.005}))
    terms = {
        "preset": "recommended",
        "questions": 6,
        "amount": 0,
        "currency": "EUR",
        "outlook": {"hedged": True, "cash_rate": 0.02},
        "plan": {"years": 30, "monthly": 600, "then": {"years": 20, "monthly": -1200}},
        "needed_on_the_day": False,
    }
    session = rest.answer_several(client, rest.ok(client.post(f"{rest.API}/sessions", json=terms)))
    rest.ok(client.post(f"{rest.API}/sessions/{session['id']}/capacity", json={"loss": 0.3}))


def add_failed_session(server, client, key, dataset):
    session = rest.start(client, dataset=dataset, tolerance=0.001)
    with Server(server.database_url, solve_seconds=1e-9) as hurried, hurried.client(key) as other:
        rest.answer(other, session)
    rest.ok(client.post(f"{rest.API}/sessions/{session['id']}/recompute"))


def add_anonymous_session(server):
    with server.client() as investor:
        link = post(investor, "/", amount="25,000", scheme="random").url.path
        post(investor, f"{link}/answer", question=1, choice="sure")
        add_holdings(investor, link)


def stored_documents(client):
    """Without the parts of a session that are worked out when it is read, and may improve."""
    documents = read_back(client)
    for document in documents.values():
        document.pop("projection", None)
        document.pop("risk_level", None)
        if result := document.get("result"):
            del result["certainty_equivalent"], result["notes"]
    return documents


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(f"sqlite:///{folder}/release.sqlite3") as server,
        server.client() as client,
    ):
        key = add_accounts(server, client)
        plain, history, newer = add_datasets(client)
        add_reviewed_session(client)
        add_corrected_session(client, history, newer)
        add_practice(client)
        add_saver(client)
        add_failed_session(server, client, key, plain)
        add_anonymous_session(server)
        said = {"account": ACCOUNT, "key": key, "documents": stored_documents(client)}
        schema = client.get("/openapi.json").text
        backup = [*PROGRAM, "backup", "--force", RELEASES / f"{__version__}.sqlite3"]
        subprocess.run(backup, env=server.environment, check=True)
    (RELEASES / f"{__version__}.json").write_text(json.dumps(said) + "\n")
    (RELEASES / f"{__version__}-openapi.json").write_text(schema + "\n")


if __name__ == "__main__":
    main()
