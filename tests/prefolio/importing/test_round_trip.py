"""Seeded properties: however a table is saved it reads the same, and damage never crashes."""

import csv
import io
import random
from datetime import date, timedelta

import numpy as np
import pytest
from babel.dates import format_date

from prefolio.errors import InvalidInput, TooLarge
from prefolio.importing.holdings import read_holdings
from tests.support.downloads import month_ends, random_prices, read, returns_of, weekdays

CALENDARS = {
    "daily": (lambda count: weekdays(count, date(2019, 12, 2)), 0.012),
    "weekly": (lambda count: [date(2019, 1, 4) + timedelta(7 * at) for at in range(count)], 0.025),
    "monthly": (lambda count: month_ends(count, 1995), 0.05),
    "quarterly": (lambda count: month_ends(3 * count, 1990)[2::3], 0.08),
    "yearly": (lambda count: month_ends(12 * count, 1950)[11::12], 0.15),
}
PATTERNS = ["y-MM-dd", "dd.MM.y", "M/d/y", "dd/MM/y", "yMMdd", "d MMM y", "MMMM d, y", "dd-MMM-y"]
LANGUAGES = ["en", "de", "fr", "es", "it", "nl", "pt", "sv", "pl"]
NAMES = ["Stocks", "Bonds, long", "Société", 'The "Fund"', "S&P 500", "Gold", "7203.T"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]


def number_speller(pick, decimals, unit):
    point, group = pick([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")])
    negative = pick(["-{}", "({})", "−{}", "{}-"])

    def spell(value):
        digits = f"{abs(value):,.{decimals}f}".translate({ord(","): group, ord("."): point})
        return (negative if value < 0 else "{}").format(unit.format(digits))

    return spell


def saved_somehow(seed):
    """A file's bytes, and the assets, frequency, dates and returns that it holds."""
    rng = random.Random(seed)
    pick = rng.choice
    frequency = pick(list(CALENDARS))
    calendar, volatility = CALENDARS[frequency]
    names = rng.sample(NAMES, rng.randint(1, 4))
    dates = calendar(rng.randint(25, 60))
    prices = random_prices(len(dates), len(names), seed, volatility, pick([80, 950, 25_000]))
    returns = returns_of(prices)
    if pick([True, False]):
        values, spell = prices, number_speller(pick, 2, pick(["{}", "${}", "{} €", "CHF {}"]))
    else:
        returns = returns.round(4)
        scale, decimals, unit = pick(
            [(1, 4, "{}"), (100, 2, "{}"), (100, 2, "{}%"), (100, 2, "{} %")]
        )
        values, spell = scale * returns, number_speller(pick, decimals, unit)

    pattern, language = pick(PATTERNS), pick(LANGUAGES)
    keys = [format_date(day, pattern, language) for day in dates[-len(values) :]]
    rows = [[key, *map(spell, row)] for key, row in zip(keys, values, strict=True)]
    rows = rows[:: pick([1, -1])]
    header = [pick(["Date", "DATUM", "", "period"]), *names]
    if pick([True, False, False]):
        header = ["Date", "Ticker", "Value"]
        rows = [[row[0], *pair] for row in rows for pair in zip(names, row[1:], strict=True)]
    rows.insert(rng.randrange(len(rows)), [])
    above = pick([[], [["Report, as of 2024"], []], [["Currency", "EUR"], [], ["History"]]])
    below = pick([[], [[], ["Source: made up; no warranty"]], [["Total", *rows[-1][1:]]]])
    padding = pick(["{}", " {} "])
    output = io.StringIO()
    csv.writer(
        output,
        delimiter=pick(",;\t"),
        lineterminator=pick(["\n", "\r\n", "\r"]),
        quoting=pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows([padding.format(cell) for cell in row] for row in [*above, header, *rows, *below])
    try:
        data = output.getvalue().encode(pick(ENCODINGS))
    except UnicodeEncodeError:
        data = output.getvalue().encode()
    return data, names, frequency, dates[1:], returns


@pytest.mark.parametrize("seed", range(200))
def test_a_table_reads_the_same_however_it_is_saved(seed):
    data, names, frequency, dates, returns = saved_somehow(seed)
    history = read(data)
    assert (list(history.assets), history.frequency, list(history.dates)) == (
        names,
        frequency,
        dates,
    )
    np.testing.assert_allclose(history.returns, returns, atol=1e-12)


JUNK = [b"", b'"', b",", b";", b"\n", b"\x00", b"\xff", b"-", b"1e308", b"0", b"%", b"2020", b" "]
POSITIONS = b"Symbol,Name,Quantity,Price,Value\nA,Fund a,2,5.5,11\nB,b,1,$9.00,9\nTotal,,,,20\n"


def damaged(data, rng):
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(min(len(data), rng.choice([80, 10_000])) + 1)
        data = data[:at] + rng.choice(JUNK) + data[at + rng.choice([0, 1, 5, 40, 10_000]) :]
    return data


def outcome(reader, *arguments, **options):
    try:
        return reader(*arguments, **options)
    except (InvalidInput, TooLarge):
        return None


@pytest.mark.parametrize("seed", range(10))
def test_damage_gives_a_sound_result_or_a_clear_error(seed):
    rng = random.Random(seed)
    options = [
        {},
        {"bad_values": "skip", "duplicates": "last"},
        {"gaps": "fill"},
        {"frequency": "yearly"},
    ]
    for _ in range(20):
        data = damaged(saved_somehow(rng.randrange(1000))[0], rng)
        if history := outcome(read, data, **rng.choice(options)):
            assert history.returns.shape == (len(history.dates), len(history.assets))
            assert np.isfinite(history.returns).all()
            assert history.returns.min() >= -1
            assert list(history.dates) == sorted(set(history.dates))
            assert all(name.strip() and name.isprintable() for name in history.assets)
        if holdings := outcome(read_holdings, damaged(POSITIONS, rng)):
            assert sum(position.share for position in holdings.positions) == pytest.approx(1)


def test_no_code_page_is_offered_for_utf16_that_is_cut_short():
    with pytest.raises(InvalidInput, match=r"“utf-16”\. Download it again\.$"):
        read_holdings("Société 600 €\nGold 400 €\n".encode("utf-16")[:-1])
