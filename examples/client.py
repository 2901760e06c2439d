"""Answer a Prefolio session as a simulated investor, then judge a portfolio against it.

Needs only Python. With a server running:

    PREFOLIO_KEY=$(prefolio key create --advisor advisor@example.com) python examples/client.py

The server's address is the one argument, and http://127.0.0.1:8000 if left out.
"""

import json
import os
import sys
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

SERVER = sys.argv[1].rstrip("/") if len(sys.argv) > 1 else "http://127.0.0.1:8000"
KEY = os.environ.get("PREFOLIO_KEY", "")
AMOUNT = 100_000


def post(path: str, body: dict[str, Any]) -> Any:
    headers = {"Authorization": f"Bearer {KEY}", "Content-Type": "application/json"}
    request = Request(f"{SERVER}/api/v1{path}", json.dumps(body).encode(), headers)
    try:
        with urlopen(request, timeout=60) as response:
            return json.load(response)
    except HTTPError as error:
        explained = error.headers.get_content_type() == "application/problem+json"
        sys.exit(f"{error.code}: {json.load(error)['detail'] if explained else error.reason}")
    except URLError as error:
        sys.exit(f"Cannot reach {SERVER}: {error.reason}")


def utility(outcome: float) -> float:
    """The simulated investor has a constant relative risk aversion of 5."""
    return -((1 + outcome) ** -4)


def choose(question: dict[str, float]) -> str:
    chance = question["probability"]
    gamble = chance * utility(question["high"]) + (1 - chance) * utility(question["low"])
    return "gamble" if gamble > utility(question["sure"]) else "sure"


def show(title: str, result: dict[str, Any] | None, failure: str | None) -> None:
    if result is None:
        sys.exit(f"{title}: {failure}")
    print(f"{title} (worst-case utility {result['value']:.4f})")
    for asset, share in result["weights"].items():
        print(f"  {share:6.1%}  {asset}")
    if worth := result["certainty_equivalent"]:
        print(f"  Worth a sure {worth['low'] * AMOUNT:+,.0f} to {worth['high'] * AMOUNT:+,.0f}")


def main() -> None:
    session = post("/sessions", {"label": "Simulated investor", "amount": AMOUNT, "seed": 1})
    path = f"/sessions/{session['id']}"
    while question := session["question"]:
        session = post(f"{path}/answers", {"question": question["id"], "choice": choose(question)})
    show("Recommended", session["result"], session["failure"])

    amounts = {"US stocks": 85_000, "US Treasury bills": 15_000}
    held = post(f"{path}/portfolios", {"name": "Held now", "amounts": amounts})
    show(held["name"], held["result"], held["failure"])
    print(f"Preferred by every utility that fits the answers: {held['preferred']}")
    for trade in held["trades"] or ():
        print(f"  {trade['amount']:+10,.0f}  {trade['asset']}")
    print(f"The investor's page: {session['url']}")


if __name__ == "__main__":
    main()
