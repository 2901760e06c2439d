"""The result page with the browser's defaults: one mix, explained."""

import html
import re

import numpy as np
import pytest

from prefolio_service.web.session_form import SessionForm
from tests.support.sessions import API, answer, answer_several, link, ok, start

BROWSER = {"dataset": "us-stocks-treasuries", "outlook": {}, "error_model": "human"}
JARGON = re.compile(
    r"s-shaped|local search|lipschitz|utility|worst.case|withdraw|concave|regret|slip\?", re.I
)


@pytest.fixture
def backend():
    return "sqlite"


def finished(owner, **settings):
    return answer_several(owner, start(owner, **BROWSER | {"questions": 7} | settings))


def text_of(client, session, query=""):
    page = client.get(f"{link(session)}/result{query}").text
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def number(text):
    return float(re.sub(r"[^\d.-]", "", text.replace("−", "-")))


def test_the_mix_is_round_adds_up_and_keeps_its_limits(owner, nobody):
    limits = {"assets": {"US stocks": {"max": 0.215}}, "capacity_for_loss": 0.04}
    session = finished(owner, amount=123_456, limits=limits)
    page = nobody.get(session["url"]).text
    rows = re.findall(r'share">(\d+)%</td>\s*<td class="number">([^<]+)', page)
    shares, sums = np.array([(int(share), number(size)) for share, size in rows]).T
    assert (shares.sum(), sums.sum()) == (100, 123_456)
    assert np.count_nonzero(sums % 100) == 1
    assert sums == pytest.approx(shares * 1234.56, abs=160)

    names = re.findall(r'<th scope="row"><span class="key[^>]*></span>([^<]+?) ?<', page)
    problem = ok(owner.get(f"{API}/sessions/{session['id']}/problem"))
    shown = problem | {"weights": dict(zip(names, shares / 100, strict=True))}
    judged = ok(owner.post(f"{API}/evaluate", json=shown))
    assert "broken" not in [each["status"] for each in judged["limits"]]


def test_it_explains_itself_in_plain_words(owner, nobody):
    session = finished(owner, currency="EUR", plan={"years": 20, "monthly": 100, "target": 1e6})
    text = text_of(nobody, session)
    assert not JARGON.search(text)
    assert 2 <= len(re.findall("You played safe|You took a risk", text)) <= 3
    cost = number(re.search(r"cost you up to about (\S+) a year", text)[1])
    assert cost == pytest.approx(100_000 * session["result"]["regret"], rel=0.05)
    least, most = map(int, re.search(r"from (\d+)% to (\d+)% in stocks", text).groups())
    assert least - 1 <= 100 * session["result"]["weights"]["US stocks"] <= most + 1
    for words in ("What may happen", "What did happen", "from data up to Mar 2023", "in euros"):
        assert words in text
    assert "cannot count on reaching your target" in text
    assert "a month instead would make the target likely" in text


def test_a_market_without_cash_is_said_to_have_nothing_safe(owner, nobody):
    for second, warned in (([0.06, -0.05], True), ([0.02, 0.01], False)):
        returns = np.column_stack([[-0.2, 0.3], second]).tolist()
        market = {"name": f"{second}", "assets": ["X", "Y"], "returns": returns}
        dataset = ok(owner.post(f"{API}/datasets", json=market))["id"]
        session = answer_several(owner, start(owner, dataset=dataset, questions=6))
        assert ("Nothing here is as safe as cash" in text_of(nobody, session)) == warned


def test_the_worst_year_is_the_same_wherever_it_is_shown(owner, nobody):
    text = text_of(nobody, finished(owner, outlook=None, error_model="none", amount=900_000))
    assert re.search(r"Worst on record (\S+)", text)[1] == re.search(r"worst year (\S+)", text)[1]


def test_a_step_moves_the_bad_year_and_the_plan_the_right_way(owner, nobody):
    session = finished(owner, plan={"years": 10})
    for direction, sign in (("safer", -1), ("bolder", 1)):
        text = text_of(nobody, session, f"?try={direction}")
        for row, rises in (("Bad year", -sign), ("Your plan’s end, typically", sign)):
            ours, tried = map(number, re.search(rf"{row} (\S+) (\S+)", text).groups())
            assert np.sign(tried - ours) == rises


def test_no_step_passes_what_one_can_afford_to_lose(owner, nobody):
    session = start(owner, **BROWSER, questions=6, scheme="guided")
    while asked := session["question"]:
        mean = asked["low"] + asked["probability"] * (asked["high"] - asked["low"])
        session = answer(owner, session, "gamble" if mean > asked["sure"] else "sure")
    nobody.post(f"{link(session)}/capacity", data={"loss": "10%"})
    text = text_of(nobody, session, "?try=bolder")
    assert "no bolder mix within your limits" in text
    assert "what you can afford to lose holds it back" in text
    assert 20 <= number(re.search(r"more than that in about 1 year in (\d+)", text)[1]) <= 100


@pytest.mark.parametrize(
    ("typed", "plan", "months"),
    [
        ({"years": "30", "flow": "take", "monthly": "1,500"}, (30, -1500, None), 12),
        ({"years": "5", "target": "200 000"}, (5, 0, 200_000), 12),
        ({"years": "0.5"}, None, 6),
    ],
)
def test_the_form_reads_a_plan(typed, plan, months):
    request = SessionForm.fresh(**typed).request()
    assert (request.plan and tuple(request.plan.model_dump().values())) == plan
    assert (request.horizon_months, request.preset) == (months, "recommended")
    assert request.outlook is not None


@pytest.mark.parametrize(
    "typed", [{"years": "51"}, {"years": "2.5"}, {"monthly": "100"}, {"years": "9" * 2000}]
)
def test_a_bad_plan_is_shown_back(nobody, typed):
    page = nobody.post("/", data={"amount": "77,000"} | typed)
    assert page.status_code == 422
    assert all(f'value="{value}"' in page.text for value in ("77,000", *typed.values()))
