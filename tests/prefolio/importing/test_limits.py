import io
import zipfile
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest

from prefolio.errors import TooLarge
from prefolio.importing import sizes
from prefolio.importing.histories import read_history
from prefolio.importing.holdings import read_holdings
from prefolio.importing.options import Options
from tests.support.downloads import (
    month_ends,
    random_prices,
    read,
    returns_of,
    saved,
    table,
    weekdays,
    xlsx,
)


def wide(assets):
    header = ",".join(["Date", *(f"S{at}" for at in range(assets))])
    return table(header, month_ends(4), random_prices(4, assets))


def test_the_most_assets_are_read_and_one_more_is_refused():
    assert len(read(wide(sizes.MAX_ASSETS)).assets) == sizes.MAX_ASSETS
    with pytest.raises(TooLarge, match="500 assets"):
        read(wide(sizes.MAX_ASSETS + 1))
    assert read(wide(sizes.MAX_ASSETS + 1), keep=("S7",)).assets == ("S7",)


def test_too_many_dates():
    days = (date(1880, 1, 1) + timedelta(at) for at in range(sizes.MAX_PERIODS + 1))
    with pytest.raises(TooLarge, match="50,000 dated rows"):
        read("Date,A\n" + "".join(f"{day},100\n" for day in days))


def test_too_many_bytes_or_files():
    half = bytes(sizes.MAX_BYTES // 2 + 1)
    with pytest.raises(TooLarge, match="50 MB"):
        read(half, half)
    with pytest.raises(TooLarge, match="500 files"):
        read_history([("a.csv", b"")] * (sizes.MAX_FILES + 1), Options())
    with pytest.raises(TooLarge, match="5 MB"):
        read_holdings(bytes(sizes.MAX_HOLDINGS_BYTES + 1))


@pytest.mark.parametrize(
    ("text", "limit"), [("1," * 5000, "columns"), ("1,2\n" * 4000 + "1," * 3999, "cells")]
)
def test_a_small_file_with_a_huge_grid(text, limit):
    with pytest.raises(TooLarge, match=limit):
        read(text)


@pytest.mark.parametrize("corner", ["XFD1048576", "Z1000000"])
def test_a_tiny_workbook_with_a_far_away_cell(corner):
    book = openpyxl.Workbook()
    book.active["A1"], book.active[corner] = "Date", 1
    with pytest.raises(TooLarge, match="stray cells"):
        read(saved(book))


def test_archives_that_unpack_to_too_much(monkeypatch):
    monkeypatch.setattr(sizes, "MAX_UNPACKED_BYTES", sizes.MEGABYTE)
    monkeypatch.setattr(sizes, "MAX_BYTES", sizes.MEGABYTE)
    for start in (xlsx(Prices=[["Date"]]), b""):
        output = io.BytesIO(start)
        with zipfile.ZipFile(output, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("more.csv", bytes(2 * sizes.MEGABYTE))
        with pytest.raises(TooLarge, match="once unpacked"):
            read(output.getvalue())


def test_a_column_longer_than_a_batch_reads_the_same(monkeypatch):
    prices = random_prices(30, 2)
    lines = [
        f"{day},{name},{price}"
        for day, row in zip(weekdays(30), prices, strict=True)
        for name, price in zip("AB", row, strict=True)
    ]
    monkeypatch.setattr("prefolio.importing.sheets._CELLS_A_BATCH", 7)
    history = read("\n".join(["Title", "Date,Ticker,Close", *lines]))
    np.testing.assert_allclose(history.returns, returns_of(prices))
