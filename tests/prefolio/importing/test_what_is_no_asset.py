"""Copies, flags and parts of a return are left out, and numbers that serve as dates are named."""

from datetime import UTC, datetime

import numpy as np
import pytest

from tests.support.downloads import (
    month_ends,
    notes_of,
    random_prices,
    read,
    refusal,
    returns_of,
    table,
    weekdays,
    xlsx,
)

DAYS, MONTHS = weekdays(80), month_ends(36)
PRICE, OTHER = random_prices(80, 2, volatility=0.01).T
STOCKS, BONDS = returns_of(random_prices(37, 2, seed=1)).round(4).T
RANDOM = np.random.default_rng(2)
INCOME = RANDOM.uniform(0.002, 0.004, 36).round(4)
PAID = 0.8 * (np.arange(80) // 30)
COPIES = {
    "a spread": (PRICE * 1.05).round(2),
    "the same": PRICE,
    "a premium that comes and goes": (PRICE * RANDOM.normal(1, 0.0005, 80)).round(2),
    "pence": (100 * PRICE).round(),
    "growth of 10,000": (1e4 * PRICE / PRICE[0]).round(),
    "the gain so far": (100 * (PRICE / PRICE[0] - 1)).round(3),
}


@pytest.mark.parametrize("copy", COPIES)
def test_near_identical_columns_are_one_fund(copy):
    text = table("Date,Alder,Birch,Alder again", DAYS, np.c_[PRICE, OTHER, COPIES[copy]])
    history = read(text)
    assert history.assets == ("Alder", "Birch")
    np.testing.assert_allclose(history.returns, returns_of(np.c_[PRICE, OTHER]))
    assert "“Alder again” was left out, as it is the same fund as “Alder”" in history.notes[0]


@pytest.mark.parametrize("rows", [8, 80])
def test_the_heading_says_which_of_a_funds_prices_counts(rows):
    prices = np.outer(PRICE[:rows], [1.003, 1, 0.997]).round(2)
    history = read(table("Date,Entry,NAV,Exit", DAYS[:rows], prices))
    np.testing.assert_allclose(history.returns, returns_of(PRICE[:rows]))


def test_what_was_left_out_can_be_asked_for():
    text = table("Date,A,B,C", DAYS, np.c_[PRICE, OTHER, COPIES["a spread"]])
    assert read(text, column="all").assets == ("A", "B", "C")
    assert read(text, keep=["A", "C"]).assets == ("A", "C")


def test_funds_that_drift_apart_are_kept_and_pointed_out_even_across_files():
    dearer = (PRICE * np.exp(-0.02 * np.arange(80) / 252)).round(2)
    together = read(table("Date,A,B", DAYS, np.c_[PRICE, dearer]))
    apart = read(table("Date,A", DAYS, PRICE), table("Date,B", DAYS, dearer))
    for history in (together, apart):
        assert "move almost as one: “A” with “B”" in notes_of(history)


@pytest.mark.parametrize("correlation", [0.5, 0.95, 0.99])
@pytest.mark.parametrize("rows", [12, 40, 300])
def test_assets_that_are_only_alike_are_all_kept(correlation, rows):
    for seed in range(5):
        shocks = np.random.default_rng(seed).normal(0, 0.03, (rows, 7))
        returns = (
            0.005 + correlation**0.5 * shocks[:, :1] + (1 - correlation) ** 0.5 * shocks[:, 1:]
        )
        for values in (
            returns.round(4),
            (np.arange(30, 200, 30) * np.cumprod(1 + returns, axis=0)).round(2),
        ):
            text = table("Date,A,B,C,D,E,F", month_ends(rows, 1990), values)
            assert len(read(text).assets) == 6


def test_dividends_count_when_reinvested_and_not_when_added():
    reinvested = (PRICE * np.cumprod(1 + np.diff(PAID, prepend=0) / PRICE)).round(4)
    columns = np.c_[PRICE, PAID, (PRICE + PAID).round(2), reinvested]
    history = read(table("day,px,paid,px with dividends,px reinvested", DAYS, columns))
    np.testing.assert_allclose(history.returns, returns_of(reinvested))
    for header in ("Date,NAV,NAV and payouts so far", "净值日期,单位净值,累计净值"):
        history = read(table(header, DAYS, np.c_[PRICE, (PRICE + 50 + PAID / 9).round(2)]))
        np.testing.assert_allclose(history.returns, returns_of(PRICE))


@pytest.mark.parametrize("unit", [1, 100])
def test_a_balance_beside_unmarked_returns_is_left_out(unit):
    columns = np.c_[unit * STOCKS, (1e4 * np.cumprod(1 + STOCKS)).round(2), unit * BONDS]
    history = read(table("Date,Mine,Wealth,Bonds", MONTHS, columns))
    np.testing.assert_allclose(history.returns, np.c_[STOCKS, BONDS])


@pytest.mark.parametrize(
    ("column", "why"),
    [
        (np.zeros(36), "it is always 0"),
        (np.ones(36), "it is always 1"),
        (np.full(36, 0.002), "set cash_rate"),
        (np.full(36, -99.99), "all its values are missing"),
        (np.arange(36) // 30, "only flags"),
    ],
)
def test_a_constant_or_a_flag_is_no_asset(column, why):
    for values in (STOCKS, PRICE[:36]):
        history = read(table("Date,State,Stocks", MONTHS, np.c_[column, values]))
        assert (history.assets, why in history.notes[0]) == (("Stocks",), True)
    assert "No asset is left" in refusal(table("Date,State", MONTHS, column)).detail


@pytest.mark.parametrize("unit", [1, 100])
@pytest.mark.parametrize(
    ("part", "compounded"),
    [(INCOME, False), (INCOME * (np.arange(36) % 3 == 0), False), (BONDS, True)],
)
def test_the_parts_of_a_return_are_no_assets(part, compounded, unit):
    total = (STOCKS + part + compounded * STOCKS * part).round(4)
    columns = unit * np.c_[STOCKS, part, total, BONDS[::-1]]
    history = read(table("Date,Kurs A,Ertrag A,Gesamt A,B", MONTHS, columns.round(6)))
    assert history.assets == ("Gesamt A", "B")
    assert "“Ertrag A” was left out, as it is a part of “Gesamt A”" in history.notes[0]


def test_the_rate_under_an_excess_return_stays_and_inflation_goes():
    columns = np.c_[STOCKS + INCOME, STOCKS, INCOME, INCOME[::-1], BONDS].round(4)
    header = "Date,Stocks,Stocks excess,Bills,Atlantis inflation,Inflation-linked bonds"
    assert read(table(header, MONTHS, columns)).assets == (
        "Stocks",
        "Bills",
        "Inflation-linked bonds",
    )


@pytest.mark.parametrize("name", ["Alder Accumulating", "Alder (acumulación)", "Akkumulerende"])
def test_an_accumulating_fund_holds_no_cumulative_returns(name):
    for header in (f"{name}\n\nDate,NAV", f"Date,{name}"):
        np.testing.assert_allclose(read(table(header, DAYS, PRICE)).returns, returns_of(PRICE))


def test_a_year_and_a_quarter_in_one_number():
    codes = [f"{1995 + at // 4}{at % 4 + 1}" for at in range(36)]
    for heading, ending in (("yyyyq", ""), ("Date", ".0")):
        history = read(table(f"{heading},Stocks", [code + ending for code in codes], STOCKS))
        assert (history.frequency, str(history.dates[0])) == ("quarterly", "1995-03-31")


def test_whole_numbers_taken_as_dates_are_said_to_be():
    history = read(table("Number,Stocks", range(20011, 20047), STOCKS))
    assert "column A were taken as dates, so 20011 is 1954-10-14" in notes_of(history)


@pytest.mark.parametrize("fraction", [1, 10**3, 10**6, 10**9])
def test_unix_times_are_found_by_their_values(fraction):
    times = [int(datetime(*day.timetuple()[:3], tzinfo=UTC).timestamp()) * fraction for day in DAYS]
    rows = [
        [b, a, str(time), time + 9 * fraction, c]
        for time, a, b, c in zip(times, PRICE, OTHER, PRICE[::-1], strict=True)
    ]
    history = read(table("Z,A,B,x,y,C", OTHER[::-1], rows))
    assert (history.assets, list(history.dates)) == (("Z", "A", "B", "C"), DAYS[1:])


@pytest.mark.parametrize("way", [1, -1])
def test_intraday_prices_are_offered_each_days_latest(way):
    stamps = [f"{day} {hour}:00" for day in DAYS[:20] for hour in (10, 12, 14, 16)]
    text = table("Time,Close", stamps[::way], PRICE[::way])
    error = refusal(text)
    (choice,) = error.members["choices"]
    assert "intraday" in error.detail
    np.testing.assert_allclose(read(text, duplicates=choice).returns, returns_of(PRICE[3::4]))


def test_a_list_of_transactions_is_no_history():
    days = [MONTHS[at].replace(day=1 + 7 * at % 27) for at in (0, 1, 3, 4, 8, 10, 15, 17)]
    amounts = [900, -200, 35, -410, 120, -60, 500, -75]
    rows = [["Misc", *pair] for pair in zip(amounts, np.cumsum(amounts), strict=True)]
    assert "transactions" in refusal(table("Date,Text,Sum,Left", days, rows)).detail


def test_a_first_sheet_is_not_passed_over_for_a_longer_one():
    rates = [("Date", "Yield"), *zip(weekdays(400), np.linspace(2, 3, 400), strict=True)]
    returns = [("Date", "Stocks"), *zip(MONTHS, STOCKS, strict=True)]
    assert read(xlsx(returns=returns, rates=rates)).assets == ("Stocks",)
    assert "set table to 1 (rates" in refusal(xlsx(rates=rates, returns=returns)).detail


def test_only_overrides_that_work_are_offered():
    mixed = refusal(table("Date,A,B", MONTHS, np.c_[PRICE[:36], STOCKS]))
    assert ("Drop one of them" in mixed.detail, mixed.members) == (True, {})
    text = table("Date,Zürich", DAYS, PRICE).encode("cp1252")
    offered = refusal(text, encoding="utf-8").members["choices"]
    assert ("cp1252" in offered, "utf-8" in offered) == (True, False)


def test_a_good_year_in_percent_is_still_offered_as_returns():
    good = [3.1, 3.9, 3.2, 4.1, -1.2, 3.4, 4.0, 3.3, -0.8, 4.4, 3.6, -0.3]
    for header, values in ("Date,A", good), ("Date,A,B", np.c_[good, 100 * STOCKS[:12]]):
        text = table(header, MONTHS[:12], values)
        offered = refusal(text).members["choices"]
        assert ("returns" in offered, "prices" in offered) == (True, False)
        np.testing.assert_allclose(100 * read(text, values="returns").returns[:, 0], good)


def test_a_choice_that_leads_to_another_question_is_offered_but_not_one_that_leads_nowhere():
    dates = [f"0{day}/0{day + 1}/2020" for day in (1, 2, 3)]
    assert refusal(table("Date,A", dates, [0.3, 0.31, 0.32])).members["choices"]
    error = refusal(table("Date,Close", DAYS[:3], [100, "x", "y"]))
    assert ("“x” is not a number" in error.detail, error.members) == (True, {})
