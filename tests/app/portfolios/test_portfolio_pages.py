"""The comparison, and the form in which a portfolio is typed."""

import pytest

from prefolio.errors import SolverFailure
from prefolio_service.services.sessions.state import State
from tests.support.portfolios import AAA, BILLS, STOCKS, add, listing, on_sqlite, words
from tests.support.sessions import answer_several, link, session_page, start


def type_in(client, base, sizes, unit="percent", name="Mine"):
    return client.post(f"{base}/portfolios", data={"name": name, "unit": unit, "size": sizes})


def test_an_investor_removes_only_what_they_added(owner, outsider, nobody):
    session = start(owner, label="Private reference")
    model = add(owner, session, "Model <b>", weights={BILLS: 1})
    page = type_in(nobody, link(session), ["60 %", "40,0", "", ""])
    (mine,) = [each for each in listing(owner, session) if each["by_investor"]]

    assert mine["weights"] == {STOCKS: 0.6, AAA: 0.4}
    assert "Model &lt;b&gt;" in page.text
    assert "Added by your advisor" in words(page)
    assert "Private reference" not in page.text
    assert f"{model['id']}/delete" not in page.text
    assert nobody.post(f"{link(session)}/portfolios/{model['id']}/delete").status_code == 403
    assert nobody.post(f"{link(start(owner))}/portfolios/{mine['id']}/delete").status_code == 404
    assert (
        outsider.post(f"{session_page(session)}/portfolios/{mine['id']}/delete").status_code == 404
    )
    assert nobody.get(f"{session_page(session)}/portfolios").url.path == "/advisor/login"
    assert len(listing(owner, session)) == 2

    nobody.post(f"{link(session)}/portfolios/{mine['id']}/delete")
    emptied = owner.post(f"{session_page(session)}/portfolios/{model['id']}/delete")
    assert listing(owner, session) == []
    assert "Add a portfolio to compare" in emptied.text


@on_sqlite
def test_trades_wait_until_the_recommendation_is_no_longer_provisional(owner):
    session = start(owner, questions=6, limits={"assets": {BILLS: {"max": 0.5}}})
    early = words(type_in(owner, session_page(session), ["", "", "", "€1.250,50"], "money"))

    assert "Do not act on this yet" in early
    assert "ranked once there are enough answers" in early
    assert "Sell" not in early

    answer_several(owner, session)
    late = words(owner.get(f"{session_page(session)}/portfolios"))
    (judged,) = listing(owner, session)
    assert judged["amount"] == 1250.5
    assert "rovisional" not in late
    assert f"Sell {BILLS}" in late
    assert f"{BILLS}: at most 50% (this mix: 100%) Broken" in late
    assert "It comes to $1,250, and any gain, cost and trades from moving are for that sum" in late


@on_sqlite
def test_a_mistake_is_named_and_what_was_typed_is_kept(owner):
    session = start(owner)
    for sizes, unit, named in (
        (["60", "30", "", ""], "percent", "add up to 90%"),
        (["sixty", "40", "", ""], "percent", f"{STOCKS}: “sixty” is not a percentage"),
        (["120", "", "", "-20"], "percent", f"{BILLS}: Prefolio cannot judge borrowing"),
        (["60%", "", "", ""], "money", "is not a sum of money"),
        (["nan", "", "", ""], "money", "is not a sum of money"),
        (["9999999999999", "", "", ""], "money", "too large"),
        (["0", "", "", ""], "money", "at least one"),
        (["100"], "percent", "does not fit this market"),
    ):
        response = type_in(owner, session_page(session), sizes, unit, "Kept name")
        assert response.status_code == 422
        assert named in words(response)
        assert f'value="{sizes[0]}"' in response.text
        assert 'value="Kept name"' in response.text
    assert listing(owner, session) == []


@on_sqlite
def test_a_portfolio_is_judged_even_without_a_recommendation(owner, monkeypatch):
    def fail(*_arguments):
        raise SolverFailure("It stalled.")

    monkeypatch.setattr(State, "solve", fail)
    session = start(owner)
    page = words(type_in(owner, session_page(session), ["100", "", "", ""]))
    (judged,) = listing(owner, session)

    assert "until there is a mix to act on" in page
    assert "Calculate again" in page
    assert judged["result"]["weights"][STOCKS] == pytest.approx(1)
    assert (judged["preferred"], judged["trades"]) == (None, None)
