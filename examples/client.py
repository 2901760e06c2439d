"""Take a simulated investor through a Prefolio session, and act on it once it is complete.

Needs only Python. With a server running:

    PREFOLIO_KEY=$(prefolio key create --advisor advisor@example.com) python examples/client.py

The server's address is the one argument, and http://127.0.0.1:8000 if left out.
"""

import json
import os
import sys
import time
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen
from uuid import uuid4

SERVER = sys.argv[1].rstrip("/") if len(sys.argv) > 1 else "http://127.0.0.1:8000"
KEY = os.environ.get("PREFOLIO_KEY", "")
AMOUNT = 100_000
ATTEMPTS = 3


def call(path: str, body: dict[str, Any] | None = None) -> Any:
    """A POST if there is a body, and else a GET. The key makes it safe to send again."""
    headers = {
        "Authorization": f"Bearer {KEY}",
        "Content-Type": "application/json",
        "Idempotency-Key": str(uuid4()),
    }
    data = None if body is None else json.dumps(body).encode()
    for attempt in range(ATTEMPTS):
        time.sleep(2 * attempt)
        try:
            with urlopen(Request(f"{SERVER}/api/v1{path}", data, headers), timeout=60) as response:
                return json.load(response)
        except HTTPError as error:
            explained = error.headers.get_content_type() == "application/problem+json"
            failure = f"{error.code}: {json.load(error)['detail'] if explained else error.reason}"
            if error.code < 500:
                break
        except OSError as error:
            failure = f"Cannot reach {SERVER}: {error}"
    sys.exit(failure)


def utility(outcome: float) -> float:
    """The simulated investor has a constant relative risk aversion of 5."""
    return -((1 + outcome) ** -4)


def choose(question: dict[str, float]) -> str:
    chance = question["probability"]
    gamble = chance * utility(question["high"]) + (1 - chance) * utility(question["low"])
    return "gamble" if gamble > utility(question["sure"]) else "sure"


def interview(session: dict[str, Any]) -> None:
    """What your front end does. Or send the client to `session["url"]`, and let the pages do it."""
    path = f"/sessions/{session['id']}"
    while session["state"] != "complete":
        if session["failure"]:
            sys.exit(session["failure"])
        elif question := session["question"]:
            answer = {"question": question["id"], "choice": choose(question)}
            session = call(f"{path}/answers", answer)
        elif session["state"] == "awaiting_capacity":
            session = call(f"{path}/capacity", {"loss": 0.25})
        else:
            session = call(f"{path}/more-questions", {})


def completions(cursor: str) -> tuple[list[str], str]:
    """The sessions that were completed since `cursor`, and the cursor to keep for next time."""
    found = []
    while (page := call(f"/events?after={cursor}"))["items"]:
        found += [each["session"] for each in page["items"] if each["type"] == "session.completed"]
        cursor = page["next"]
    return found, cursor


def act_on(session: dict[str, Any]) -> None:
    path = f"/sessions/{session['id']}"
    mix = call(f"{path}/explanation")["mix"]
    print(f"Recommended for {session['external_id']}, at risk level {session['risk_level']}")
    for asset, share in mix["weights"].items():
        print(f"  {share:4.0%}  {asset}")
    print(*mix["reasons"], sep="\n")
    print(f"The chance of the target is {session['projection']['chance_of_target']:.0%}.")

    amounts = {"US stocks": 85_000, "US Treasury bills": 15_000}
    held = call(f"{path}/portfolios", {"name": "Held now", "amounts": amounts})
    ranked = call(f"{path}/comparison")["items"]
    move = next(each["move"] for each in ranked if each["id"] == held["id"])
    print(f"Moving from what is held now gains {move['gain_a_year']:,.0f} a year.")
    print(f"It costs {move['cost']:,.0f} once, so the advice is: {move['advice']}")
    for trade in move["trades"]:
        print(f"  {trade['amount']:+10,.0f}  {trade['asset']}")
    print(f"The investor's page: {session['url']}")


def main() -> None:
    _, cursor = completions("")
    terms = {
        "preset": "recommended",
        "external_id": "simulated-1",
        "amount": AMOUNT,
        "plan": {"years": 20, "monthly": 300, "target": 250_000},
        "seed": 1,
    }
    started = call("/sessions", terms)
    interview(started)

    # A product polls the feed, and acts on every client in it. This example keeps to its own.
    completed, cursor = completions(cursor)
    if started["id"] in completed:
        session = call(f"/sessions/{started['id']}")
        if session["state"] == "complete":
            act_on(session)


if __name__ == "__main__":
    main()
