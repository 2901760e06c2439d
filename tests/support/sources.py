"""A loopback stand-in for French's library and FRED, with invented figures in their layouts.

A test that fetches must do so inside `stand_in()`, which takes the real addresses' place.
"""

import io
import os
import zipfile
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from unittest.mock import patch

import numpy as np

from prefolio.markets.fetching import download, sources

TODAY = datetime.now(UTC).date()
# From January 1989 to this month, which is unfinished.
MONTHS = [
    str(month) for month in np.arange("1989-01", np.datetime64(TODAY, "M") + 1, dtype="M8[M]")
]
US, DEVELOPED, EMERGING = (
    "F-F_Research_Data_Factors",
    "Developed_ex_US_3_Factors",
    "Emerging_5_Factors",
)
RF = 0.25
_LEVELS = {
    "TB3MS": 2.5,
    "DGS5": 3.0,
    "DGS10": 4.0,
    "DEXUSEU": 1.1,
    "IRLTLT01DEM156N": 2.0,
    "IR3TIB01DEM156N": 1.5,
    "CPIAUCSL": 130.0,
    "CP0000EZCCM086NEST": 60.0,
}


@cache
def figures(name):
    """By month: a market's return over bills in percent, or a series' level at the month's end."""
    noise = np.random.default_rng(list(name.encode())).normal(size=len(MONTHS))
    if name not in _LEVELS:
        values = 0.5 + 4.5 * noise
    elif name.startswith("CP"):
        values = _LEVELS[name] * np.exp(np.cumsum(0.002 + 0.002 * noise))
    else:
        values = _LEVELS[name] * np.exp(np.cumsum(0.015 * noise))
    return dict(zip(MONTHS, values.round(2).tolist(), strict=True))


def zipped(text, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        archive.writestr("table.csv", text)
    return packed.getvalue()


def french_file(values, others=("SMB", "HML")):
    header, filler = ",".join(["", "Mkt-RF", *others, "RF"]), "   1.00," * len(others)
    rows = [f"{m.replace('-', '')}  ,{value:8.2f},{filler}{RF:8.2f}" for m, value in values.items()]
    yearly = ["", " Annual Factors: January-December ", header, f"  1990,  30.00,{filler}   3.00"]
    lines = ["Invented figures, for tests.", "Missing data are -99.99.", "", header, *rows, *yearly]
    return zipped("\r\n".join([*lines, "", "A footer"]))


def fred_file(name, values, first_column="observation_date", missing=""):
    """A daily series has a mid-month value that must not count, and ends months on a holiday."""
    rows = [f"{first_column},{name}"]
    for month, value in values.items():
        text = missing if value is None else value
        if name.startswith("D"):
            end = (date.fromisoformat(f"{month}-28") + timedelta(4)).replace(day=1) - timedelta(1)
            rows += [f"{month}-15,0.77", f"{end - timedelta(3)},{text}", f"{end},{missing}"]
        else:
            rows.append(f"{month}-01,{text}")
    return "\n".join([*rows, ""]).encode()


def usual_file(name):
    if name in _LEVELS:
        return fred_file(name, figures(name))
    others = ("SMB", "HML", "RMW", "CMA") if name == EMERGING else ("SMB", "HML")
    return french_file(figures(name), others)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix("/ftp/").removesuffix("_CSV.zip").rpartition("?id=")[2]
        self.server.asked.append(name)
        reply = self.server.replies[name] if name in self.server.replies else usual_file(name)
        if callable(reply):
            reply(self)
        else:
            self.answer(reply)

    def answer(self, body=b"", status=200, **headers):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_arguments):
        pass


class _Server(ThreadingHTTPServer):
    def handle_error(self, *_arguments):
        """The client hangs up on replies that it refuses."""


@contextmanager
def stand_in():
    """`replies` replaces a file, by name, with bytes or a function of the request's handler."""
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.asked, server.replies = [], {}
        server.url = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        with (
            patch.object(sources, "FRENCH_ADDRESS", server.url + "/ftp/{}_CSV.zip"),
            patch.object(sources, "FRED_ADDRESS", server.url + "/graph/fredgraph.csv?id={}"),
            patch.object(download, "RETRY_PAUSES", (0.001, 0.001, 0.001)),
            patch.dict(os.environ, no_proxy="127.0.0.1"),
        ):
            try:
                yield server
            finally:
                server.shutdown()
