"""A review takes over every setting. A new one fails here until it has a value to be tried with."""

from prefolio.elicitation import Terms
from tests.support.advising import STOCKS, landed_on
from tests.support.forms import submit
from tests.support.portfolios import on_sqlite
from tests.support.sessions import API, fetch, link, ok, start

# None of these is a default, of REST or of the pages.
CHOSEN = {
    "scheme": "random",
    "shape": "prudent",
    "questions": 7,
    "seed": 5,
    "domain": [-0.95, 3.0],
    "amount": 12_345,
    "currency": "ISK",
    "horizon_months": 24,
    "tolerance": 0.002,
    "lipschitz": 40,
    "limits": {"assets": {STOCKS: {"max": 0.55}}},
    "outlook": {"cash_rate": 0.01, "dated": "2020-01-31"},
    "plan": {"years": 20, "monthly": 150},
    "needed_on_the_day": False,
    "error_model": "human",
    "preset": "paper",
}
STATED_BY_THE_CLIENT = {"capacity_for_loss"}
WORKED_OUT = {"question_range", "assumptions", "balance", "question_amount", "cap_for_the_day"}
ASKED_AGAIN = {"capacity_asked"}


def test_every_setting_is_classified():
    assert Terms.model_fields.keys() == {*CHOSEN, *STATED_BY_THE_CLIENT, *WORKED_OUT, *ASKED_AGAIN}


@on_sqlite
def test_a_review_keeps_every_setting_through_rest_and_through_the_page(owner):
    earlier = start(owner, label="Client 17", **CHOSEN)
    owner.post(f"{link(earlier)}/capacity", data={"loss": "15%"})
    previous = {"previous": earlier["id"]}
    expected = fetch(owner, earlier)["settings"]
    for later in (
        ok(owner.post(f"{API}/sessions", json=previous)),
        landed_on(owner, submit(owner, owner.get("/advisor/invite", params=previous))),
    ):
        assert {
            name for name in expected if later["settings"][name] != expected[name]
        } == ASKED_AGAIN
