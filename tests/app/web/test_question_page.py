"""The mix and the band beside each question, and the investor's own replay."""

import re

import numpy as np
import pytest

from tests.support.advising import sign_off
from tests.support.portfolios import words
from tests.support.sessions import answer, answer_several, fetch, link, session_page, start

JARGON = re.compile(r"ψ|utility|maximin|worst.case|regret|concave|hardest to please", re.I)


@pytest.fixture
def backend():
    return "sqlite"


def mix_on(page):
    """By asset: the share and its change, in points."""
    rows = re.findall(r'</span>([^<]+)</th>(.*?)share">(\d+)%', page.text, re.S)
    return {
        asset: (int(share), int((re.findall(r"[+−]\d+", cell) or ["0"])[0].replace("−", "-")))
        for asset, cell, share in rows
    }


def test_skips_alone_show_no_mix(owner, nobody):
    session = answer(owner, start(owner), "skip")
    for path in ("", "/result", "/technical"):
        assert "allocation" not in nobody.get(link(session) + path).text
    session = answer(owner, session)
    assert "Against a guess from no answers, your first" in words(nobody.get(link(session)))
    answer(owner, session, "skip")
    page = nobody.get(link(session))
    assert "so nothing moved" in page.text
    assert {change for _, change in mix_on(page).values()} == {0}


@pytest.mark.parametrize("error_model", ["human", "none"])
def test_every_answer_shows_the_mix_and_how_it_moved(owner, nobody, error_model):
    session = answer(owner, start(owner, error_model=error_model, scheme="guided"))
    before, moves = mix_on(nobody.get(link(session))), []
    for answers in range(2, 8):
        was, session = session["result"]["band"], answer(owner, session)
        page, band = nobody.get(link(session)), session["result"]["band"]
        mix, text = mix_on(page), words(page)
        for asset, weight in session["result"]["weights"].items():
            share, change = mix.get(asset, (0, 0))
            assert abs(share - 100 * weight) < 1
            assert change == share - before.get(asset, (0, 0))[0]
        moves.append(sum(max(change, 0) for _, change in mix.values()))
        assert (f"moved {moves[-1]}% of the money" if moves[-1] else "left the mix") in text
        widths = [np.mean(np.subtract(each["upper"], each["lower"])) for each in (was, band)]
        if narrower := round(100 - 100 * widths[1] / widths[0]):
            assert f"band {abs(narrower)}% {'narrower' if narrower > 0 else 'wider'}" in text
        assert ("Early guess" in text) == (answers < 6)
        assert not JARGON.search(text)
        before = mix
    assert any(moves)

    back = nobody.post(
        f"{link(session)}/back", data={"question": session["answers"][-1]["question"]}
    )
    assert "Taking that answer back" in back.text


def test_the_replay_is_the_advisors_without_what_is_private(owner, nobody):
    session = answer_several(owner, start(owner, label="Secret label", questions=3))
    owner.post(f"{session_page(session)}/notes", data={"step": 3, "text": "Secret note"})
    sign_off(owner, session)
    for step in (1, 3):
        theirs = words(owner.get(session_page(session), params={"step": step}))
        page = nobody.get(f"{link(session)}/technical", params={"step": step})
        detail = re.search(rf"Step {step} of 3.*c = 0", words(page))[0]
        assert detail in theirs
        assert not re.search("Secret|owner@|/advisor/|Agreed", page.text)
    assert f"{fetch(owner, session)['result']['value']:.6f}" in detail
    assert nobody.get(f"{link(session)}/technical?step=4").status_code == 404
