"""The pages and the PDF give the same notices, and take them from one place."""

import ast
import re
from pathlib import Path

import pytest

from prefolio.errors import SolverFailure
from prefolio_service.paths import TEMPLATES
from prefolio_service.reports import pdf
from prefolio_service.reports.common import notices
from prefolio_service.services.sessions.state import State
from tests.support.advising import sign_off
from tests.support.portfolios import STOCKS, add, on_sqlite, report_text, words
from tests.support.sessions import OTHER, answer, answer_several, link, start, truthful

# So many words in a row are a phrase, and no accident.
RUN = 6


def phrases(text):
    found = re.findall(r"[\w’]+|[{}<>]", text.lower())
    runs = (" ".join(found[at : at + RUN]) for at in range(len(found) - RUN + 1))
    return {run for run in runs if not re.search("[{}<>]", run)}


def phrases_in_code(*paths):
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_text())))
    texts = (node.value for node in nodes if isinstance(node, ast.Constant))
    return {each for text in texts if isinstance(text, str) for each in phrases(text)}


def test_no_phrase_is_written_for_both():
    folder = Path(pdf.__file__).parent
    printed = phrases_in_code(*folder.glob("*.py"))
    shared = phrases_in_code(folder.parent / "common" / "notices.py")
    pages = [path for path in TEMPLATES.rglob("*.html") if path.name != "method.html"]
    shown = set().union(*(phrases(path.read_text()) for path in pages))
    assert min(map(len, (printed, shared, shown))) > 100
    assert (printed & shown, printed & shared, shown & shared) == (set(), set(), set())


def too_few(owner, _monkeypatch):
    session = answer_several(owner, start(owner, scheme="guided"), 3)
    sign_off(owner, session)
    return answer(owner, session, OTHER[truthful(session["question"])])


def unfinished(owner, _monkeypatch):
    return answer_several(owner, start(owner), 6)


def overruled(owner, _monkeypatch):
    session = answer(owner, start(owner, limits={"assets": {STOCKS: {"max": 0.2}}}))
    sign_off(owner, session, portfolio=add(owner, session, weights={STOCKS: 1})["id"])
    return session


def failed(owner, monkeypatch):
    def fail(*_arguments):
        raise SolverFailure("It stalled.")

    monkeypatch.setattr(State, "solve", fail)
    return answer(owner, start(owner))


@on_sqlite
@pytest.mark.parametrize(
    ("make", "leads"),
    [
        (
            too_few,
            ["The sign-off is out of date", "A few more choices first", "1 answer was set aside"],
        ),
        (unfinished, [notices.DO_NOT_ACT]),
        (overruled, [notices.BY_JUDGEMENT, "This mix breaks 1 limit"]),
        (failed, ["Every answer is saved, but the calculation failed"]),
    ],
)
def test_the_result_page_and_the_report_warn_alike(owner, nobody, monkeypatch, make, leads):
    home = link(make(owner, monkeypatch))
    shown, printed = words(nobody.get(f"{home}/result")), report_text(nobody, home)
    for lead in leads:
        sentence = rf"{lead}\.? (.+?\.)"
        assert re.search(sentence, shown)[1] == re.search(sentence, printed)[1]
