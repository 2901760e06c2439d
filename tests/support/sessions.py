"""Sessions driven through REST by a simulated investor."""

from urllib.parse import urlsplit

import numpy as np

API = "/api/v1"
OTHER = {"sure": "gamble", "gamble": "sure"}


def utility(outcome):
    """Constant relative risk aversion of 5."""
    return -((1 + np.asarray(outcome)) ** -4.0)


def truthful(question):
    odds = question["probability"]
    gamble = odds * utility(question["high"]) + (1 - odds) * utility(question["low"])
    return "sure" if utility(question["sure"]) >= gamble else "gamble"


def ok(response):
    assert response.is_success, response.text
    return response.json()


def start(client, **settings):
    return ok(client.post(f"{API}/sessions", json={"seed": 1, "scheme": "random"} | settings))


def fetch(client, session):
    return ok(client.get(f"{API}/sessions/{session['id']}"))


def send(client, session, question, choice):
    body = {"question": question, "choice": choice}
    return client.post(f"{API}/sessions/{session['id']}/answers", json=body)


def answer(client, session, choice=None):
    question = session["question"]
    return ok(send(client, session, question["id"], choice or truthful(question)))


def answer_several(client, session, count=None):
    """Truthfully: `count` questions, or all that are left."""
    while session["question"] and count != 0:
        session = answer(client, session)
        count = count and count - 1
    return session


def link(session):
    return urlsplit(session["url"]).path


def session_page(session):
    return f"/advisor/sessions/{session['id']}"
