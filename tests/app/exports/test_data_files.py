"""The log as CSV, the Problem as JSON, and the names and headers of all downloads."""

import csv
import io
import json
import re
from urllib.parse import unquote

import pytest
from click.testing import CliRunner

from prefolio_service.cli.main import main
from tests.support.portfolios import STOCKS, on_sqlite
from tests.support.sessions import API, answer, answer_several, fetch, link, ok, session_page, start


def table(response):
    assert response.content.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"), newline="")))


def note(client, session, text, **more):
    step = len(session["answers"])
    assert client.post(
        f"{session_page(session)}/notes", data={"step": step, "text": text, **more}
    ).is_success


def test_the_csv_has_the_whole_log_with_psi(owner, nobody):
    session = start(owner, amount=50_000, currency="EUR")
    for choice in (None, "skip", None, "indifferent"):
        session = answer(owner, session, choice)
    ok(owner.delete(f"{API}/sessions/{session['id']}/answers/1"))
    nobody.post(f"{link(session)}/capacity", data={"loss": "20%"})
    rows = table(nobody.get(f"{link(session)}/answers.csv"))

    assert [row["step"] for row in rows] == list("0123456")
    assert [row["status"] for row in rows[1:5]] == ["Withdrawn", "", "In use", "In use"]
    assert (rows[5]["event"], rows[5]["question"]) == ("Withdrew an answer", "1")
    assert rows[6]["setting"] == "capacity_for_loss: 0.2"
    for row, given in zip(rows[1:5], session["answers"], strict=True):
        assert row["choice"] == given["choice"]
        assert json.loads(row["conditions"] or "[]") == given["conditions"]
        assert row["psi_j"].count("ψ") == len(given["conditions"])
        for name in ("low", "sure", "high"):
            assert float(row[name]) == given[name]
            assert float(row[f"{name}_amount"]) == pytest.approx(50_000 * given[name])


def test_notes_and_the_label_are_in_the_advisors_copy_only(owner, outsider, nobody):
    session = answer(owner, start(owner, label="Difficult Ελένη"))
    note(owner, session, 'Said "no",\ntwice', sign_off="yes", rationale="=Agreed")
    answer(owner, session)

    filed = owner.get(f"{session_page(session)}/answers.csv")
    last = table(filed)[-1]
    assert (last["client"], last["note"]) == ("Difficult Ελένη", 'Said "no",\ntwice')
    assert (last["signed"], last["rationale"]) == ("The recommendation", "'=Agreed")
    assert (last["event"], last["step"], last["status"]) == ("Signed off", "1", "Out of date")
    assert owner.get(f"{API}/sessions/{session['id']}/answers.csv").content == filed.content
    for name in ("answers.csv", "problem.json"):
        # The link gives the investor's copy even to an advisor who is signed in.
        for client in (nobody, owner):
            copy = client.get(f"{link(session)}/{name}")
            assert copy.is_success
            assert not re.search("Difficult|twice", copy.text + str(copy.headers))
        assert outsider.get(f"{session_page(session)}/{name}").status_code == 404
        assert nobody.get(f"{session_page(session)}/{name}").url.path == "/advisor/login"


@on_sqlite
def test_no_cell_is_a_formula_however_a_spreadsheet_splits_the_file(owner):
    session = answer(owner, start(owner, label="=SUM(A1:A2)"))
    for text in ("+1+1", "-2", "@A1", "a;=1+1", "a\n=1+1", "a\t =1", 'a;"=1', "＝1", "a,=1"):
        note(owner, session, text)
    response = owner.get(f"{session_page(session)}/answers.csv")

    assert table(response)[0]["client"] == "'=SUM(A1:A2)"
    assert float(table(response)[1]["low"]) == session["answers"][0]["low"] < 0
    for delimiter in ",;\t":
        lines = io.StringIO(response.content.decode("utf-8-sig"), newline="")
        cells = [cell.strip() for row in csv.reader(lines, delimiter=delimiter) for cell in row]
        risky = [cell for cell in cells if cell.startswith(tuple("=+-@＝"))]
        assert [cell for cell in risky if not re.fullmatch(r"-[\d.]+", cell)] == []


@on_sqlite
def test_file_names_are_safe_whatever_the_label(owner):
    session = start(owner, label='../Zoë "Жанна"; a=b\\%0d\u202e' + "x" * 150)
    header = owner.get(f"{session_page(session)}/answers.csv").headers["content-disposition"]
    plain, full = re.fullmatch(
        r"attachment; filename=\"(.*)\"; filename\*=UTF-8''(.*)", header
    ).groups()

    assert re.fullmatch(r"prefolio-Zoe-a-b-0d-x{1,30}-answers-[\d-]{10}\.csv", plain)
    assert re.fullmatch(r"prefolio-Zoë-Жанна-a-b-0d-x+-answers-[\d-]{10}\.csv", unquote(full))


@on_sqlite
@pytest.mark.parametrize("shape", ["concave", "s_shaped"])
def test_the_command_gives_the_sessions_result_from_the_json(owner, nobody, tmp_path, shape):
    limits = {"assets": {STOCKS: {"max": 0.3}}}
    session = answer_several(owner, start(owner, shape=shape, questions=2, limits=limits))
    nobody.post(f"{link(session)}/capacity", data={"loss": "7%"})
    path = tmp_path / "problem.json"
    path.write_bytes(nobody.get(f"{link(session)}/problem.json").content)

    done = CliRunner().invoke(main, ["solve", str(path)])
    solved, shown = json.loads(done.stdout), fetch(owner, session)["result"]
    assert len(shown["limits"]) == 2
    for field in ("weights", "value", "certainty_equivalent"):
        assert solved[field] == pytest.approx(shown[field], abs=1e-9)


@on_sqlite
def test_openapi_gives_the_types_that_are_sent(owner):
    session, paths = start(owner), ok(owner.get("/openapi.json"))["paths"]
    for name in ("report.pdf", "answers.csv"):
        sent = owner.get(f"{API}/sessions/{session['id']}/{name}").headers["content-type"]
        described = paths[f"{API}/sessions/{{session_id}}/{name}"]["get"]["responses"]["200"]
        # Generated clients take a PDF for a file only under the general type as well.
        general = ["application/octet-stream"] * name.endswith(".pdf")
        assert list(described["content"]) == [sent.partition(";")[0], *general]
