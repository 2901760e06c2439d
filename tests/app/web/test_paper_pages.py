"""A session that is run as in the paper, checked as a student would check it."""

import re

import numpy as np
import pytest

from tests.support.advising import row_counts
from tests.support.clients import configure
from tests.support.portfolios import on_sqlite, words
from tests.support.sessions import API, answer, answer_several, link, ok, start

NUMBER = r"(−?[\d.]+)"


def numbers(pattern, text):
    found = re.findall(pattern.replace("#", NUMBER), text)
    return np.char.replace(found, "−", "-").astype(float)


def drawn(page, style):
    """Each such shape's points, in shares of the plot from its lower left corner."""
    shapes = re.findall(rf'class="{style}" points="([^"]+)', page.text)
    points = (np.array([pair.split(",") for pair in each.split()], float) for each in shapes)
    return [(0, 1) + each / (100, -100) for each in points]


@on_sqlite
def test_only_its_form_starts_a_session(app, db, nobody):
    for path in ("/", "/method"):
        assert '<a href="/paper">Run it as' in re.sub(' class="[^"]*"', "", nobody.get(path).text)
    assert "Start the questions" in nobody.get("/paper").text
    assert nobody.post("/paper", data={"questions": "many"}).status_code == 422
    assert row_counts(db)["sessions"] == 0

    page = nobody.post("/paper", data={"questions": "1", "shape": "increasing"})
    assert "drawn at random" in page.text
    assert "allocation" not in page.text
    last = nobody.post(f"{page.url.path}/answer", data={"question": 1, "choice": "sure"})
    assert last.url.path.endswith("/result")
    assert "linear programme (3.10)" in last.text

    configure(app, invitation_only=True)
    assert "By invitation" in nobody.get("/paper").text
    assert nobody.post("/paper").status_code == 403


@on_sqlite
def test_the_first_interval_is_that_of_all_concave_utilities(owner, nobody):
    text = words(nobody.get(start(owner, preset="paper")["url"]))
    assert "I 1 = 0.500 and I 2 = 1.000" in text
    assert "p = 0.75" in text


def test_the_working_can_be_followed(owner, nobody):
    session = answer_several(owner, start(owner, preset="paper"), 3)
    session = answer(owner, answer(owner, session, "indifferent"), "skip")
    session = answer(owner, session, "sure")
    page, result, newest = nobody.get(link(session)), session["result"], session["answers"][-1]
    text, worst = words(page), result["worst_case"]

    ((least, greatest),) = numbers("I 1 = # and I 2 = #,", text)
    assert session["question"]["probability"] == pytest.approx((least + greatest) / 2, abs=0.006)

    # The worst-case utility meets each listed constraint, and gives the value that is shown.
    def u(outcome):
        return np.interp(outcome, worst["t"], worst["u"])

    slacks = [
        sign * (u(sure / 100) - q * u(low / 100) - p * u(high / 100))
        for relation, sign in (("≥", 1), ("≤", -1))
        if relation + " 0." in text
        for sure, q, low, p, high in numbers(
            rf"[\d] u\(#%\) {relation} # u\(#%\) \+ # u\(#%\)", text
        )
    ]
    assert len(slacks) == 6
    assert min(slacks) == pytest.approx(0, abs=1e-7)
    returns = np.array(ok(owner.get(f"{API}/sessions/{session['id']}/problem"))["returns"])
    assert f"= {u(returns @ list(result['weights'].values())).mean():.4f}" in text

    # The newest psi is minus the one of step 3 in section 7.2, over the band's own axis.
    (psi,), (low, high), p = (
        drawn(page, "line psi"),
        result["band"]["anchors"],
        newest["probability"],
    )
    corners = np.column_stack([low + (high - low) * psi[:, 0], 2 * psi[:, 1] - 1])[2:6]
    steps = [
        (newest["low"], p - 1),
        (newest["sure"], p - 1),
        (newest["sure"], p),
        (newest["high"], p),
    ]
    assert corners == pytest.approx(np.array(steps), abs=1e-3)

    # One value for the start and one for each answer but the skip, and they never fall.
    values = drawn(page, "line worst")[-1][:, 1]
    assert len(values) == 6
    assert np.diff(values).min() >= 0 < values[-1] - values[0]
    stocks = drawn(page, "area series-0")[0][1:24:4, 1]
    assert stocks[[0, -1]] == pytest.approx([1, result["weights"]["US stocks"]], abs=1e-3)


@on_sqlite
def test_another_reading_does_not_pass_for_the_papers(owner, nobody):
    session = answer(owner, start(owner, preset="paper", error_model="human"))
    assert "ψ" not in nobody.get(link(session)).text
