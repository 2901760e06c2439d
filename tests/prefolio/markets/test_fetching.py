import time
import zipfile
from datetime import date
from threading import Event

import numpy as np
import pytest

from prefolio import build_scenarios
from prefolio.markets.fetching import download, market
from prefolio.markets.fetching.download import MAX_FILE_BYTES
from prefolio.markets.fetching.market import SourceFailure, fetch_market
from prefolio.markets.fetching.recipes import RECIPES
from prefolio.markets.kinds import stock_assets
from tests.support.sources import (
    DEVELOPED,
    EMERGING,
    MONTHS,
    RF,
    TODAY,
    US,
    figures,
    fred_file,
    french_file,
    stand_in,
    usual_file,
    zipped,
)


@pytest.fixture(autouse=True)
def sources():
    with stand_in() as server:
        yield server


def fetch(recipe="world-usd"):
    return fetch_market(RECIPES[recipe], TODAY)


def row(history, day):
    return history.returns[history.dates.index(day)]


def bond(name, years):
    """The return in March 2010, from each cash flow's present value."""
    bought, sold = figures(name)["2010-02"] / 100, figures(name)["2010-03"] / 100
    flows = [(half / 2 - 1 / 12, bought / 2) for half in range(1, 2 * years + 1)]
    flows.append((years - 1 / 12, 1))
    return sum(flow / (1 + sold / 2) ** (2 * when) for when, flow in flows) - 1


def in_dollars():
    return [(figures(name)["2010-03"] + RF) / 100 for name in (US, DEVELOPED, EMERGING)]


def between(name, first=MONTHS[0], last=MONTHS[-1]):
    return {month: value for month, value in figures(name).items() if first <= month <= last}


def test_the_dollar_market(sources):
    history = fetch()
    assert (history.dates[0], f"{history.dates[-1]:%Y-%m}") == (date(1990, 7, 31), MONTHS[-2])
    assert row(history, date(2010, 3, 31)) == pytest.approx(
        [*in_dollars(), bond("DGS5", 5), bond("DGS10", 10), RF / 100]
    )
    prices = figures("CPIAUCSL")
    assert np.prod(1 + history.inflation) == pytest.approx(prices[MONTHS[-2]] / prices["1990-06"])
    assert (history.currency, stock_assets(history)) == ("USD", history.assets[:3])
    series = ["DGS5", "DGS10", "TB3MS", "CPIAUCSL"]
    assert sorted(sources.asked) == sorted([US, DEVELOPED, EMERGING, *series])


@pytest.mark.parametrize(
    ("recipe", "series"),
    [
        ("world-usd", ("DGS5", "DGS10", "TB3MS")),
        ("world-eur", ("IRLTLT01DEM156N", "IR3TIB01DEM156N")),
    ],
)
def test_the_outlook_starts_from_yields_newer_than_the_returns(sources, recipe, series):
    sources.replies[EMERGING] = french_file(between(EMERGING, last=MONTHS[-5]))
    assumed = build_scenarios(fetch(recipe), 12, {}).assumptions
    latest = [figures(name)[MONTHS[-2]] / 100 for name in series]
    assert list(assumed.expected.values())[3:] == pytest.approx(latest)
    assert (f"{assumed.as_of:%Y-%m}", f"{assumed.rates_as_of:%Y-%m}") == (MONTHS[-5], MONTHS[-2])


def test_the_euro_market():
    history, rates = fetch("world-eur"), figures("DEXUSEU")
    assert rates["2010-02"] != rates["2010-03"]
    # A euro buys dollars, which are invested for the month and then sold.
    stocks = [rates["2010-02"] * (1 + each) / rates["2010-03"] - 1 for each in in_dollars()]
    cash = figures("IR3TIB01DEM156N")["2010-02"] / 100 * 30.4375 / 360
    assert row(history, date(2010, 3, 31)) == pytest.approx(
        [*stocks, bond("IRLTLT01DEM156N", 10), cash]
    )
    assert (history.currency, history.dates[0]) == ("EUR", date(1999, 2, 28))


@pytest.mark.parametrize("percent", [-0.6, 0.0])
def test_a_steady_yield_is_earned_even_at_or_below_zero(sources, percent):
    name = "IRLTLT01DEM156N"
    sources.replies[name] = fred_file(name, dict.fromkeys(MONTHS, percent), "DATE")
    yearly = (1 + fetch("world-eur").returns[:, 3]) ** 12 - 1
    assert yearly == pytest.approx((1 + percent / 200) ** 2 - 1, abs=1e-12)


def test_a_source_that_shortens_the_market_is_named(sources):
    sources.replies[EMERGING] = french_file(between(EMERGING, last=MONTHS[-4]))
    sources.replies[DEVELOPED] = french_file(between(DEVELOPED, first="1990-11"))
    history = fetch()
    assert [f"{history.dates[end]:%Y-%m}" for end in (0, -1)] == ["1990-11", MONTHS[-4]]
    assert "does not start in July 1990" in history.notes[1]
    assert DEVELOPED in history.notes[1]
    assert "does not reach" in history.notes[2]
    assert EMERGING in history.notes[2]


def test_a_month_that_a_daily_series_has_not_finished_is_left_out(sources):
    finished = fred_file("DGS5", between("DGS5", last=MONTHS[-3]))
    sources.replies["DGS5"] = finished + f"{MONTHS[-2]}-20,3.1\n".encode()
    assert f"{fetch().dates[-1]:%Y-%m}" == MONTHS[-3]


@pytest.mark.parametrize("missing", ["", "."])
def test_a_month_without_consumer_prices_is_bridged_and_noted(sources, missing):
    prices = figures("CPIAUCSL")
    sources.replies["CPIAUCSL"] = fred_file("CPIAUCSL", prices | {"2025-10": None}, missing=missing)
    history = fetch()
    october = history.dates.index(date(2025, 10, 31))
    rise = prices["2025-11"] / prices["2025-09"]
    assert history.inflation[october : october + 2] == pytest.approx(rise**0.5 - 1, abs=1e-4)
    assert "no value for October 2025" in history.notes[1]


def changed(name, **months):
    values = figures(name) | {f"2010-{key[1:]}": value for key, value in months.items()}
    return french_file(values) if "Factors" in name else fred_file(name, values)


def cut_off(handler):
    whole = usual_file("DGS5")
    handler.answer(whole[:-40], **{"Content-Length": len(whole)})


FAULTS = {
    "error": ("DGS10", lambda handler: handler.answer(status=404), "HTTP status 404"),
    "hung up": ("DGS10", lambda handler: None, "broke off"),
    "cut off": ("DGS5", cut_off, "broke off"),
    "empty": ("DGS5", b"", "did not send a table"),
    "no rows": ("DGS5", b"DATE,DGS5\n", "no monthly values"),
    "web page": ("DGS5", b"<html>Access denied</html>", "did not send a table"),
    "another series": ("DGS5", usual_file("DGS10"), "did not send a table"),
    "no number": ("DGS5", changed("DGS5", m03="nan"), "'nan' where a number"),
    "no date": ("DGS5", b"DATE,DGS5\n2010-13-01,1", "where a date"),
    "out of order": ("DGS5", usual_file("DGS5") + b"2010-01-01,1", "misplaced row"),
    "gap": ("DGS5", changed("DGS5", m03=None), "no value for March 2010"),
    "long gap": ("CPIAUCSL", changed("CPIAUCSL", m03=None, m04=None, m05=None), "March 2010"),
    "other unit": ("DGS5", changed("DGS5", m03=310), "cannot be right"),
    "other base": ("CPIAUCSL", changed("CPIAUCSL", m03=100), "March 2010 that cannot be right"),
    "stale": ("DGS10", fred_file("DGS10", between("DGS10", last=MONTHS[-9])), "discontinued"),
    "lost its past": (
        "DGS10",
        fred_file("DGS10", between("DGS10", "2015")),
        "only to January 2015",
    ),
    "too large": ("DGS10", b"0" * (MAX_FILE_BYTES + 1), "more than 3 MB"),
    "missing return": (EMERGING, changed(EMERGING, m03=-99.99), "no value for March 2010"),
    "no zip": (US, b"<html>Moved</html>", "did not send a zip"),
    "damaged zip": (US, usual_file(US)[:100] + bytes(50) + usual_file(US)[150:], "not send a zip"),
    "other columns": (US, zipped(",Value\n199001,1"), "no table with Mkt-RF and RF"),
    "short row": (US, zipped(",Mkt-RF,RF\n199001,1"), "broken or repeated row"),
    "zip bomb": (US, zipped(bytes(3 * MAX_FILE_BYTES)), "unpacks to more than 3 MB"),
    "bzip2": (US, zipped("text", zipfile.ZIP_BZIP2), "unusual way"),
}


@pytest.mark.parametrize(("name", "reply", "cause"), FAULTS.values(), ids=FAULTS)
def test_a_failure_names_the_source_and_the_cause(sources, name, reply, cause):
    sources.replies[name] = reply
    with pytest.raises(SourceFailure, match=rf"{name}\) .*{cause}"):
        fetch()


def status(code):
    return lambda handler: handler.answer(status=code)


@pytest.mark.parametrize("fault", [status(504), status(502), cut_off, lambda handler: None])
def test_a_passing_fault_is_tried_again(sources, fault):
    replies = iter([fault, fault, lambda handler: handler.answer(usual_file("DGS5"))])
    sources.replies["DGS5"] = lambda handler: next(replies)(handler)
    assert row(fetch(), date(2010, 3, 31))[3] == pytest.approx(bond("DGS5", 5))
    assert sources.asked.count("DGS5") == 3


def test_a_silent_source_is_tried_again(sources, monkeypatch):
    again = Event()

    def silent_at_first(handler):
        if sources.asked.count(US) > 1:
            again.set()
            handler.answer(usual_file(US))
        again.wait(10)

    sources.replies[US] = silent_at_first
    monkeypatch.setattr(download, "MAX_SILENCE", 0.5)
    address = RECIPES["world-usd"].sources[0].address
    assert download.download(address, time.monotonic() + 30).startswith(b"PK")
    assert again.is_set()


@pytest.mark.parametrize(
    ("code", "pauses", "tries"),
    [(504, (0, 0), 3), (504, (0, 60), 2), (429, (0,), 1), (404, (0,), 1)],
)
def test_tries_end_with_the_time_limit_or_a_refusal(sources, monkeypatch, code, pauses, tries):
    monkeypatch.setattr(download, "RETRY_PAUSES", pauses)
    sources.replies[US] = status(code)
    with pytest.raises(SourceFailure, match=f"HTTP status {code}"):
        fetch()
    assert sources.asked == [US] * tries


def test_a_redirect_is_not_followed(sources):
    elsewhere = f"{sources.url}/ftp/{DEVELOPED}_CSV.zip"
    sources.replies[US] = lambda handler: handler.answer(status=302, Location=elsewhere)
    with pytest.raises(SourceFailure, match="redirects"):
        fetch()
    assert sources.asked == [US]


@pytest.mark.parametrize("opening", [b"HTTP/1.0 200 OK\r\nSlow: ", b"HTTP/1.0 200 OK\r\n\r\n"])
def test_headers_or_a_body_that_trickle_in_run_out_of_time(sources, monkeypatch, opening):
    over = Event()

    def trickle(handler):
        handler.wfile.write(opening)
        while not over.is_set():
            handler.wfile.write(b"0")
            time.sleep(0.02)

    sources.replies[US] = trickle
    monkeypatch.setattr(market, "MAX_FETCH_SECONDS", 0.2)
    try:
        with pytest.raises(SourceFailure, match="did not answer in time"):
            fetch()
    finally:
        over.set()


def test_a_source_that_is_down(sources):
    sources.shutdown()
    sources.server_close()
    with pytest.raises(SourceFailure, match=r"French's Data Library .* could not be reached"):
        fetch()
