"""Seeded sessions, played through REST, and the release whose settings each one keeps to.

`scripts/record_sessions.py` writes down how they go.
"""

from tests.support.sessions import API, OTHER, answer, fetch, link, ok, truthful

_BROWSER = {"dataset": "us-stocks-treasuries", "outlook": {}, "error_model": "human"}

# Each is a request, and what is done besides answering truthfully, by its place in the session.
FIRST_RELEASE = {
    "defaults": ({"seed": 1}, {}),
    "the paper's questions": ({"seed": 2, "scheme": "random", "domain": [-0.5, 0.8]}, {}),
    "slips and a skip": (
        {"seed": 3, "amount": 40000, "currency": "EUR"},
        {1: "skip", 3: "slip", 5: "indifferent", 8: "slip"},
    ),
    "industries with limits": (
        {
            "seed": 4,
            "dataset": "us-industries",
            "horizon_months": 36,
            "questions": 8,
            "limits": {"assets": {"Energy": {"max": 0.2}}, "capacity_for_loss": 0.15},
        },
        {},
    ),
    "s-shaped": ({"seed": 5, "shape": "s_shaped", "questions": 6}, {}),
    "prudent with a tolerance": (
        {"seed": 6, "shape": "prudent", "tolerance": 0.001, "questions": 6},
        {},
    ),
}
BROWSER_DEFAULTS = {
    "the browser's defaults": (_BROWSER | {"seed": 1}, {}),
    "a failed check": (_BROWSER | {"seed": 2}, {1: "skip", 3: "slip", 5: "indifferent"}),
    "careless, then more questions": (
        _BROWSER | {"seed": 3, "questions": 9},
        {1: "slip", 3: "slip", 4: "slip", 5: "slip", 7: "slip", 9: "more"},
    ),
    "limits and a plan": (
        _BROWSER
        | {
            "seed": 4,
            "amount": 250000,
            "questions": 8,
            "limits": {"assets": {"US stocks": {"max": 0.4}}, "capacity_for_loss": 0.12},
            "plan": {"years": 25, "monthly": -1000},
        },
        {},
    ),
    "fallible and s-shaped": (_BROWSER | {"seed": 5, "shape": "s_shaped", "questions": 6}, {}),
}
RECORDINGS = {"0.1.0": FIRST_RELEASE, "0.2.0": BROWSER_DEFAULTS}


def play(client, request, departures):
    """What a client sees after each answer."""
    session = ok(client.post(f"{API}/sessions", json=request))
    steps = [_seen(session)]
    while True:
        departure = departures.get(len(session["answers"]))
        if departure == "more":
            client.post(f"{link(session)}/more").raise_for_status()
            session, departure = fetch(client, session), None
        if not (question := session["question"]):
            return steps
        choice = departure or truthful(question)
        session = answer(client, session, OTHER[truthful(question)] if choice == "slip" else choice)
        steps.append(_seen(session))


def _seen(session):
    plain = ("dataset", "conflict", "provisional", "settled", "doubtful", "projection")
    return {
        "question": session["question"],
        "weights": session["result"]["weights"],
        "value": session["result"]["value"],
        "regret": session["result"]["regret"],
        "set_aside": [each["question"] for each in session["answers"] if each["set_aside"]],
        "checks": [each["question"] for each in session["answers"] if each["check"]],
        **{name: session[name] for name in plain},
    }
