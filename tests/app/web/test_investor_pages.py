"""The investor's pages as plain forms, with no JavaScript."""

import re

import pytest

from tests.support.clients import configure
from tests.support.portfolios import on_sqlite
from tests.support.sessions import (
    OTHER,
    answer,
    answer_several,
    fetch,
    link,
    session_page,
    start,
    truthful,
)


def post(client, session, action, **fields):
    return client.post(f"{link(session)}/{action}", data=fields)


def test_starting_alone_gives_an_unguessable_link_in_ones_own_money(nobody):
    page = nobody.post("/", data={"amount": "25.000,00 €", "currency": "EUR", "scheme": "random"})
    assert re.fullmatch(r"/s/[\w-]{32}", page.url.path)
    assert "You invest €25,000" in page.text
    assert page.url.path in nobody.get("/").text
    assert nobody.get(page.url.path[:-1]).status_code == 404


@on_sqlite
def test_a_bad_amount_is_shown_back(nobody):
    for amount in ("nan", "<b>lots</b>", "5", "-1000", "1e300"):
        page = nobody.post("/", data={"amount": amount, "currency": "GBP"})
        assert page.status_code == 422
        assert "mount" in re.search('role="alert">([^<]*)', page.text)[1]
        assert "<b>" not in page.text
        assert '"GBP" selected' in page.text


def test_starting_alone_can_be_limited_or_turned_off(app, nobody, owner):
    configure(app, sessions_per_hour=1)
    assert [nobody.post("/", data={"scheme": "random"}).status_code for _ in range(2)] == [200, 429]
    configure(app, invitation_only=True)
    assert "By invitation" in nobody.get("/").text
    assert nobody.post("/", data={"scheme": "random"}).status_code == 403
    assert nobody.get(start(owner)["url"]).status_code == 200


@on_sqlite
def test_the_cards_show_the_stored_question(owner, nobody):
    session = start(owner, amount=12_345, currency="GBP")
    question, page = session["question"], nobody.get(session["url"]).text
    sums = [
        float(text.replace("−", "-").replace("£", "").replace(",", ""))
        for text in re.findall(r'class="sum[^"]*">([^<]+)', page)
    ]
    assert sums == pytest.approx([question[key] * 12_345 for key in ("sure", "high", "low")])
    assert page.count("<circle") == 200
    assert page.count('class="unlucky"') == round(100 - 100 * question["probability"])


def test_back_asks_the_same_question_again(owner, nobody):
    first = start(owner, questions=2)
    second = answer(owner, first)
    for _double_click in range(2):
        assert "Question 1 of 2" in post(nobody, first, "back", question=1).text
    assert fetch(owner, first)["question"] == first["question"]

    # A second tab still shows the question that followed the old answer.
    post(nobody, first, "answer", question=1, choice=OTHER[second["answers"][0]["choice"]])
    stale = post(nobody, first, "answer", question=second["question"]["id"], choice="sure")
    assert stale.status_code == 409
    assert "was not used" in stale.text
    assert len(fetch(owner, first)["answers"]) == 1


@on_sqlite
def test_the_result_has_no_mix_until_it_rests_on_enough_answers(owner, nobody):
    session = answer(owner, answer(owner, start(owner, questions=3)), "skip")
    assert post(nobody, session, "finish").url.path.endswith("/capacity")
    page = nobody.get(session["url"]).text
    assert "It takes 5 more choices" in page
    assert "skipped once" in page
    assert 'class="allocation"' not in page
    for _double_click in range(2):
        assert "Question 3 of 7" in post(nobody, session, "more").text
    answer_several(owner, fetch(owner, session))
    assert 'class="allocation"' in nobody.get(f"{link(session)}/result").text


@on_sqlite
def test_an_invited_client_is_told_who_asks(owner, nobody):
    session = start(owner)
    assert "owner@example.com, has asked you to make 12 choices" in nobody.get(session["url"]).text
    answer(owner, session)
    assert "Welcome" not in nobody.get(session["url"]).text
    assert "Welcome" not in nobody.post("/", data={"scheme": "random"}).text


@on_sqlite
def test_looking_at_an_earlier_question_changes_nothing(owner, nobody):
    session = answer_several(owner, start(owner, questions=2))
    page = nobody.get(f"{link(session)}?question=1").text
    assert "Question 1 of 2" in page
    assert f'action="{link(session)}/change"' in page
    assert fetch(owner, session) == session
    assert nobody.get(f"{link(session)}?question=x").url.path.endswith("/result")


@on_sqlite
def test_a_settled_portfolio_offers_to_finish(owner, nobody):
    session = start(owner, scheme="guided", questions=30)
    while not session["settled"]:
        assert "Finish now" not in nobody.get(session["url"]).text
        session = answer(owner, session)
    assert "Finish now" in nobody.get(session["url"]).text


@on_sqlite
def test_a_clash_is_shown_and_can_be_changed_or_kept(owner, nobody):
    session = answer_several(owner, start(owner, scheme="guided"), 8)
    check = session["question"]
    right = truthful(check)
    page = post(nobody, session, "answer", question=check["id"], choice=OTHER[right]).text
    assert "pull in opposite directions" in page
    assert page.count("You chose") == len(fetch(owner, session)["conflict"]) >= 2

    assert "Question 10" in post(nobody, session, "change", question=check["id"], choice=right).text
    assert not any(each["set_aside"] for each in fetch(owner, session)["answers"])

    post(nobody, session, "change", question=check["id"], choice=OTHER[right])
    assert "1 answer was set aside" in post(nobody, session, "proceed").text
    assert "Set aside</span>" in nobody.get(f"{link(session)}/result").text


@on_sqlite
def test_a_taste_for_risk_brings_the_offer_of_the_s_shape(owner, nobody):
    session = answer_several(owner, start(owner, scheme="guided"), 3)
    page = post(nobody, session, "answer", question=4, choice="gamble").text
    assert "Yes, that is me" in page

    assert "Question 5" in post(nobody, session, "s-shaped").text
    session = fetch(owner, session)
    assert session["settings"]["shape"] == "s_shaped"
    assert not any(each["set_aside"] for each in session["answers"])


@on_sqlite
def test_capacity_for_loss_limits_the_portfolio(owner, nobody):
    limits = {"assets": {"US stocks": {"min": 0.3}}, "capacity_for_loss": 0.2}
    session = answer_several(owner, start(owner, limits=limits), 6)

    def cap():
        return fetch(owner, session)["result"]["limits"][-1]

    assert 'no worse than <span class="nowrap">−$12,000' in (
        post(nobody, session, "capacity", loss="$12,000").text
    )
    assert cap()["actual"] <= 0.12 + 1e-9

    refused = post(nobody, session, "capacity", loss="1%")
    assert refused.status_code == 422
    nearest = re.search(r"would do is ([\d,]+)", refused.text)[1]
    assert cap()["limit"] == 0.12
    assert post(nobody, session, "capacity", loss=nearest).status_code == 200

    post(nobody, session, "capacity", no_limit="yes")
    assert cap()["limit"] == 0.2


def test_withdrawing_and_deleting_from_the_result(owner, nobody):
    session = answer_several(owner, start(owner, questions=2))
    assert post(nobody, session, "withdraw", question=1).text.count("You chose") == 1
    assert "have been deleted" in post(nobody, session, "delete").text
    assert nobody.get(session["url"]).status_code == 404


def test_a_filed_record_is_the_advisors_to_delete(owner, nobody):
    session = start(owner)
    owner.post(f"{session_page(session)}/notes", data={"step": 0, "text": "A private remark"})
    assert "A private remark" not in nobody.get(f"{link(session)}/result").text
    assert post(nobody, session, "delete").status_code == 403


def test_sharing_with_one_advisor(owner, outsider, nobody):
    home = nobody.post("/", data={"scheme": "random"}).url.path

    def share(email):
        return nobody.post(f"{home}/share", data={"email": email, "label": "Client 17"})

    assert share("stranger@example.com").status_code == 422
    assert "Client 17" not in owner.get("/advisor").text
    assert "Shared with your advisor" in share("owner@example.com").text
    assert "Client 17" in owner.get("/advisor").text
    assert share("outsider@example.com").status_code == 409
    assert "Client 17" not in outsider.get("/advisor").text


@on_sqlite
def test_the_start_page_offers_every_shape(nobody):
    page = nobody.post("/", data={"scheme": "random", "shape": "s_shaped"})
    assert "may take risks to avoid a loss" in page.text
    assert "no sudden jump" in page.text


@on_sqlite
def test_the_result_warns_of_too_little_history(owner, nobody):
    sessions = (start(owner, horizon_months=months, questions=6) for months in (1, 12, 120))
    pages = [nobody.get(answer_several(owner, each)["url"]).text for each in sessions]
    assert ["too short" in page for page in pages] == [False, False, True]
    assert ["overlapping" in page for page in pages] == [False, True, True]
    assert ["It can fall on the way" in page for page in pages] == [False, False, True]
    assert ["You need this money soon" in page for page in pages] == [True, False, False]


@on_sqlite
def test_about_the_same_is_counted(owner, nobody):
    session = answer(owner, start(owner), "indifferent")
    assert "about the same once" in nobody.get(f"{link(session)}/result").text
