"""Uploading or pasting holdings, and matching their symbols."""

import html
import re
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update

from prefolio.importing.sizes import MAX_HOLDINGS_BYTES
from prefolio_service.services.accounts.advisors import find_advisor
from prefolio_service.services.holdings import symbols
from prefolio_service.services.markets.datasets import find_dataset, history_of, save_dataset
from prefolio_service.services.portfolios import storage
from prefolio_service.store.base import now
from prefolio_service.store.portfolios import HoldingsUpload, StoredPortfolio, SymbolMapping
from tests.support.portfolios import (
    AAA,
    BILLS,
    STOCKS,
    listing,
    match,
    on_sqlite,
    paste,
    proposed,
    upload,
    words,
)
from tests.support.sessions import API, link, ok, session_page, start

OUT = "Leave it out"
POSITIONS = b"""Symbol,Description,Quantity,Market Value
ABC,TOTAL STOCK MARKET ETF,10,"$6,000.00"
DEF,500 INDEX ETF,2,"$1,000.00"
GLD,GOLD <b>TRUST</b>,5,"$2,000.00"
Cash & Money Market,,,"$1,000.00"
Account Total,,,"$10,000.00"
"""


def rows(db, table):
    db.rollback()
    return db.scalar(select(func.count()).select_from(table))


def test_a_file_becomes_a_portfolio_once_every_position_is_settled(owner, db):
    session = start(owner)
    page = upload(owner, session_page(session), POSITIONS)
    assert proposed(page) == {"Cash & Money Market": BILLS}
    assert "GOLD <b>TRUST</b> $2,000 20.0%" in words(page)

    unsettled = match(owner, page, ABC=STOCKS)
    assert unsettled.status_code == 422
    assert "Still open: “DEF” and “GLD”" in words(unsettled)
    assert proposed(unsettled)["ABC"] == STOCKS

    for _double_click in range(2):
        saved = match(owner, unsettled, GLD=OUT, rest=STOCKS)
        assert "Left out, 20.0% of the whole: GLD (2,000.00 USD)." in words(saved)
    (portfolio,) = listing(owner, session)
    assert (portfolio["weights"], portfolio["amount"]) == ({STOCKS: 0.875, BILLS: 0.125}, 8000)
    assert f"Counted as {STOCKS}: ABC (6,000.00 USD), DEF (1,000.00 USD)." in portfolio["notes"]
    assert rows(db, HoldingsUpload) == 0


def test_an_advisors_choices_are_remembered_for_them_alone(owner, outsider, nobody):
    first, second, table = start(owner), start(owner), "ABC 600\nGLD 400"
    match(owner, paste(owner, session_page(first), table), ABC=STOCKS, GLD=OUT)

    again = paste(owner, session_page(second), table.lower())
    assert proposed(again) == {"abc": STOCKS, "gld": OUT}
    assert proposed(paste(outsider, session_page(start(outsider)), table)) == {}
    assert proposed(paste(nobody, link(first), table)) == {}

    match(owner, again, gld=AAA)
    assert proposed(paste(owner, session_page(first), table)) == {"ABC": STOCKS, "GLD": AAA}
    forgotten = owner.post(f"{session_page(first)}/portfolios/forget", data={"symbol": "ABC"})
    assert f"GLD counts as {AAA}" in words(forgotten)
    assert proposed(paste(owner, session_page(second), table)) == {"GLD": AAA}


def test_a_row_that_names_a_client_stays_on_their_pages_and_goes_with_them(owner, db):
    theirs, other = start(owner, label="Client 17"), start(owner, label="Client 18")
    table = "Symbol,Value\nABC,600\nZoe Quill pension,400\nQUILL,100"
    match(owner, paste(owner, session_page(theirs), table), rest=STOCKS)
    match(owner, paste(owner, session_page(other), "ABC 600\nDEF 400"), DEF=STOCKS)
    later = start(owner, previous=theirs["id"])
    assert "ZOE QUILL PENSION" in owner.get(f"{session_page(later)}/portfolios/new").text
    assert "QUILL" not in owner.get(f"{session_page(other)}/portfolios/new").text

    owner.delete(f"{API}/clients/{theirs['client']}")
    assert sorted(db.scalars(select(SymbolMapping.symbol))) == ["ABC", "DEF"]
    assert proposed(paste(owner, session_page(start(owner)), table)) == {"ABC": STOCKS}


def test_an_investors_choices_stay_in_their_session_and_go_with_it(owner, nobody, db):
    session, table = start(owner), "ABC 60%\nXYZ 40%"
    match(nobody, paste(nobody, link(session), table), ABC=STOCKS, XYZ=BILLS)
    match(nobody, paste(nobody, link(session), table), XYZ=AAA)

    assert proposed(paste(nobody, link(session), table)) == {"ABC": STOCKS, "XYZ": AAA}
    assert proposed(paste(owner, session_page(session), table)) == {}
    owner.post(f"{session_page(session)}/portfolios/forget", data={"symbol": "ABC"})
    assert rows(db, SymbolMapping) == 2
    assert {each["amount"] for each in listing(owner, session)} == {None}

    owner.delete(f"{API}/sessions/{session['id']}")
    assert [rows(db, table) for table in (SymbolMapping, HoldingsUpload, StoredPortfolio)] == [
        0
    ] * 3


@on_sqlite
def test_choices_carry_over_to_later_versions_of_a_data_set(owner, db):
    def dataset(*assets):
        body = {"name": "Ours", "assets": assets, "returns": [[0.1] * 3, [-0.05] * 3]}
        return ok(owner.post(f"{API}/datasets", json=body))["id"]

    first, other = dataset("Shares", "Bonds", "Land"), dataset("Shares", "Land", "gld")
    advisor = find_advisor(db, "owner@example.com")
    versions = [find_dataset(db, advisor, first)]
    for _ in range(2):
        newer = history_of(db, find_dataset(db, advisor, other))
        versions.append(save_dataset(db, advisor, newer, versions[-1]))

    def page(dataset_id):
        base = session_page(start(owner, dataset=dataset_id))
        return paste(owner, base, "ABC 500\nXYZ 300\nGLD 200\nland 50")

    match(owner, page(first), ABC="Shares", XYZ="Bonds", GLD=OUT)
    assert proposed(page(versions[-1].id)) == {"ABC": "Shares", "GLD": "gld", "land": "Land"}
    assert proposed(page(other)) == {"GLD": "gld", "land": "Land"}


def test_the_longest_unused_symbols_are_forgotten(owner, monkeypatch):
    monkeypatch.setattr(symbols, "MAX_REMEMBERED", 3)
    base = session_page(start(owner))
    for table in ("AA 500\nBB 700", "AA 500\nCC 600\nDD 700"):
        match(owner, paste(owner, base, table), rest=STOCKS)
    assert set(proposed(paste(owner, base, "AA 5\nBB 6\nCC 7\nDD 8"))) == {"AA", "CC", "DD"}


@on_sqlite
def test_a_full_session_keeps_the_upload_and_the_choices_on_the_page(owner, monkeypatch):
    session = start(owner)
    page = paste(owner, session_page(session), "ABC 600\nXYZ 400")
    with monkeypatch.context() as full:
        full.setattr(storage, "MAX_PORTFOLIOS", 0)
        refused = match(owner, page, ABC=STOCKS, XYZ=AAA)
    assert "Remove one, then try again" in words(refused)
    match(owner, refused)
    assert listing(owner, session)[0]["weights"] == {STOCKS: 0.6, AAA: 0.4}


@on_sqlite
def test_a_debt_is_netted_or_knowingly_left_out(owner):
    session, table = start(owner), "ABC\t9000\nCash\t2000\nLoan\t-500\nTSLA\t-1000"
    page = paste(owner, session_page(session), table)
    assert "Debt or short sale" in page.text

    assert "Still open: “Loan” and “TSLA”" in words(match(owner, page, rest=STOCKS))
    refused = match(owner, page, ABC=STOCKS, Loan=AAA, TSLA=OUT)
    assert f"With “Loan”, less than nothing is held of {AAA}" in words(refused)
    nothing = match(owner, page, **dict.fromkeys(("ABC", "Cash", "Loan", "TSLA"), OUT))
    assert "Nothing is left to judge" in words(nothing)

    match(owner, page, ABC=STOCKS, Loan=BILLS, TSLA=OUT)
    (portfolio,) = listing(owner, session)
    assert portfolio["amount"] == 10_500
    assert portfolio["weights"] == pytest.approx({STOCKS: 9 / 10.5, BILLS: 1.5 / 10.5})
    assert "TSLA (−1,000.00 USD). The real portfolio can lose more" in portfolio["notes"][0]
    assert portfolio["notes"][1] == f"Set against what is held of {BILLS}: Loan (−500.00 USD)."
    assert "TSLA" not in proposed(paste(owner, session_page(session), table))


@on_sqlite
def test_an_unclear_column_is_asked_for(owner):
    session = start(owner)
    unclear = upload(owner, session_page(session), b"ABC;10;7500\nXYZ;20;2500\n")
    assert unclear.status_code == 422
    assert "Set column" not in unclear.text
    remedy = re.search(r'href="([^"]*)">Use column “C”', unclear.text)[1]

    match(owner, owner.get(html.unescape(remedy)), ABC=STOCKS, XYZ=AAA)
    assert listing(owner, session)[0]["weights"] == {STOCKS: 0.75, AAA: 0.25}


@on_sqlite
def test_a_wrong_encoding_can_be_put_right(owner):
    page = upload(
        owner, session_page(start(owner)), "Name;Value\nЗолото;750\nАкции;250".encode("cp1251")
    )
    wrong = owner.get(page.url.path, params={"encoding": "utf-8"})
    remedy = re.search(r'href="([^"]*)">Cyrillic', wrong.text)[1]
    assert "Золото $750" in words(owner.get(html.unescape(remedy)))


@on_sqlite
def test_positions_too_many_to_list_share_one_choice(owner):
    session = start(owner)
    table = "".join(f"S{number}X\t{1000 + number}\n" for number in range(1200)) + f"{BILLS}\t5"
    page = paste(owner, session_page(session), table)
    assert "1,000 smaller positions are not listed" in words(page)

    match(owner, page, S1199X=AAA, rest=STOCKS)
    (portfolio,) = listing(owner, session)
    held = {asset: share * portfolio["amount"] for asset, share in portfolio["weights"].items()}
    assert held == pytest.approx({STOCKS: sum(range(1000, 2199)), AAA: 2199, BILLS: 5})


@on_sqlite
def test_what_cannot_be_read_is_refused_and_not_kept(owner, db):
    base = session_page(start(owner))
    both = {"files": {"file": ("a.csv", POSITIONS)}, "data": {"pasted": "ABC 5"}}
    for response, status, named in (
        (paste(owner, base, " "), 422, "Choose a file"),
        (paste(owner, base, "ABC 60%\nXYZ 30%"), 422, "XYZ 30%"),
        (owner.post(f"{base}/portfolios/uploads", **both), 422, "not both"),
        (upload(owner, base, b"", "empty.csv"), 422, "empty.csv"),
        (upload(owner, base, b"x" * (MAX_HOLDINGS_BYTES + 1)), 413, "5 MB"),
    ):
        assert (response.status_code, named in words(response)) == (status, True), words(response)
    assert rows(db, HoldingsUpload) == 0


def test_an_upload_is_its_senders_alone_and_does_not_last(owner, nobody, db):
    session, other = start(owner), start(owner)
    path = upload(owner, session_page(session), POSITIONS).url.path
    tail = path.removeprefix(session_page(session))
    assert nobody.get(link(session) + tail).status_code == 404
    assert owner.get(session_page(other) + tail).status_code == 404

    db.execute(update(HoldingsUpload).values(created_at=now() - timedelta(days=2)))
    db.commit()
    assert owner.get(path).status_code == 404
    for _ in range(2):
        path = upload(nobody, link(other), POSITIONS).url.path
    assert rows(db, HoldingsUpload) == 1
    nobody.post(f"{path}/discard")
    assert rows(db, HoldingsUpload) == 0


@on_sqlite
def test_values_in_another_currency_give_only_shares(owner):
    session = start(owner)
    page = upload(owner, session_page(session), "Symbol,Value\nVTI,€750\nBIL,€250\n".encode())
    assert "These values are in EUR, and the session is in USD" in page.text
    assert "so only its shares are used" in match(owner, page).text
    (saved,) = listing(owner, session)
    assert (saved["weights"], saved["amount"]) == ({STOCKS: 0.75, BILLS: 0.25}, None)
