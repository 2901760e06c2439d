"""The operator's pages and files say what the code does."""

import os
import re
import subprocess
from datetime import timedelta
from pathlib import Path

import pytest
import yaml

from prefolio.elicitation import terms
from prefolio.importing import sizes as reading
from prefolio.importing.sizes import MEGABYTE
from prefolio.markets import plans
from prefolio.markets.fetching import download, market
from prefolio.preferences.ambiguity import MAX_COEFFICIENTS
from prefolio.problems import json_text, sensitivity, sizes
from prefolio_service.contract import portfolios, sign_offs
from prefolio_service.http.dependencies import MAX_SECONDS_FOR_A_SLOT
from prefolio_service.server import route_limits, running
from prefolio_service.server.middleware import admission
from prefolio_service.server.pool import dispatch
from prefolio_service.services.accounts import firm, logins
from prefolio_service.services.markets import fetching
from prefolio_service.services.operations import health
from prefolio_service.services.sessions.sign_offs import LONGEST_NOTE, MAX_SIGN_OFFS
from prefolio_service.settings import Settings
from prefolio_service.store import erasing, sqlite
from prefolio_service.store.database import MAX_CONNECTIONS

ROOT = Path(__file__).parents[3]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
DEFAULTS = Settings()
LOGIN_MINUTES = logins.ATTEMPT_WINDOW / timedelta(minutes=1)

# By how each row begins, in the table's order.
LIMITS = {
    "Body of": [route_limits.JSON_BODY / MEGABYTE],
    "Any other body": [route_limits.SMALL_BODY / MEGABYTE],
    "Silence": [admission.MAX_SILENT_SECONDS],
    "JSON nesting": [json_text.MAX_DEPTH],
    "JSON values": [json_text.MAX_VALUES],
    "JSON arrays": [json_text.MAX_ARRAYS],
    "JSON strings": [json_text.MAX_STRINGS],
    "Taking in": [dispatch.MAX_SENDING_SECONDS],
    "Scenarios": [sizes.MAX_SCENARIOS],
    "Assets": [sizes.MAX_ASSETS],
    "Scenarios × assets": [sizes.MAX_CELLS],
    "Preferences": [sizes.MAX_PREFERENCES],
    "Outcomes": [sizes.MAX_OUTCOMES],
    "Curves": [sizes.MAX_CURVES],
    "Groups": [sizes.MAX_GROUPS],
    "Grid points": [sizes.MAX_GRID_POINTS],
    "Moment conditions": [MAX_COEFFICIENTS],
    "With `method: lp`": [sizes.MAX_LP_GRID_POINTS, sizes.MAX_LP_CELLS],
    "With `method: cobyla`": [sizes.MAX_COBYLA_ASSETS],
    "Size of any number": [sizes.MAX_MAGNITUDE],
    "For `/sensitivity`": [sensitivity.MAX_SHIFTS, sensitivity.MAX_RESAMPLES],
    "Questions": [terms.MAX_QUESTIONS],
    "Horizon": [terms.MAX_HORIZON_MONTHS],
    "A plan": [plans.MAX_YEARS],
    "Portfolios": [portfolios.MAX_PORTFOLIOS],
    "A note": [LONGEST_NOTE],
    "Sign-offs": [MAX_SIGN_OFFS, sign_offs.MAX_RATIONALE],
    "Its name": [firm.MAX_NAME, firm.MAX_DISCLOSURE],
    "Its logo": [firm.MAX_LOGO_KILOBYTES, firm.MAX_LOGO_PIXELS],
    "Model portfolios": [portfolios.MAX_MODELS],
    "Market data": [reading.MAX_BYTES / MEGABYTE, reading.MAX_FILES],
    "Its assets": [reading.MAX_ASSETS, reading.MAX_PERIODS],
    "A sheet's": [reading.MAX_ROWS, reading.MAX_COLUMNS],
    "Cells": [reading.MAX_CELLS],
    "A workbook": [
        reading.MAX_UNPACKED_BYTES / MEGABYTE,
        reading.MAX_WORKBOOK_MEMORY / MEGABYTE,
        reading.MAX_WORKBOOK_SECONDS,
    ],
    "Holdings": [reading.MAX_HOLDINGS_BYTES / MEGABYTE, reading.MAX_POSITIONS],
    "A file that is fetched": [download.MAX_FILE_MEGABYTES],
    "A solve": [DEFAULTS.solve_seconds],
    "A heavy request's": [route_limits.SOLVING_GRACE_SECONDS, route_limits.READING_GRACE_SECONDS],
    "Fetching": [market.MAX_FETCH_SECONDS],
    "Heavy requests running": [DEFAULTS.heavy_processes],
    "Heavy requests waiting": [dispatch.MAX_WAITING, dispatch.MAX_WAITING_SECONDS],
    "Other requests": [MAX_CONNECTIONS, MAX_SECONDS_FOR_A_SLOT],
    "Fetches of": [fetching.MAX_FETCHES_AT_ONCE],
    "Sessions without": [DEFAULTS.sessions_per_hour],
    "Attempts to share": [DEFAULTS.sessions_per_hour],
    "Failed logins": [DEFAULTS.login_attempts, LOGIN_MINUTES],
    "Logins from": [DEFAULTS.login_attempts * logins.ACCOUNTS_AN_ADDRESS, LOGIN_MINUTES],
    "Fetches by": [fetching.MAX_FETCHES_AN_HOUR],
}


def table_rows(page):
    lines = (ROOT / "docs" / page).read_text(encoding="utf-8").splitlines()
    return [line.strip("| ").split(" | ") for line in lines if line.startswith("| ")]


def test_the_table_of_limits_matches_the_constants():
    rows = [row for row in table_rows("limits.md")[1:] if not row[0].startswith("**")]
    for (what, most, _), (beginning, expected) in zip(rows, LIMITS.items(), strict=True):
        assert what.startswith(beginning)
        found = [int(digits.replace(",", "")) for digits in re.findall(r"\d[\d,]*", most)]
        assert found == expected, what


def test_every_setting_is_documented_with_its_default():
    documented = {
        row[0].strip("`").removeprefix("PREFOLIO_").lower(): row[1]
        for row in table_rows("operating.md")
        if row[0].startswith("`PREFOLIO_")
    }
    assert documented.keys() == Settings.model_fields.keys()
    for name, field in Settings.model_fields.items():
        if field.default_factory is None and field.default is not None:
            assert documented[name] == f"`{str(field.default).lower()}`"


def test_the_operators_figures_match_the_constants():
    text = " ".join((ROOT / "docs" / "operating.md").read_text(encoding="utf-8").split())
    for words in (
        f"up to {MAX_CONNECTIONS} database connections",
        f"have {health.MIN_FREE_BYTES // 1024} kB free",
        f"the solve limit and {running.SHUTDOWN_GRACE_SECONDS} s more",
        f"a file of up to {erasing.MAX_REBUILT_MEGABYTES} MB",
        f"503 after {sqlite.LOCK_SECONDS} s",
    ):
        assert words in text


@pytest.mark.parametrize("ending", ["", "/"])
def test_caddy_gets_the_public_url_without_a_path(tmp_path, ending):
    site, caddy = "https://advice.example.com", tmp_path / "caddy"
    caddy.write_text('#!/bin/sh\necho "$PREFOLIO_PUBLIC_URL" "$@"')
    caddy.chmod(0o700)
    proxy = COMPOSE["services"]["proxy"]
    command = [part.replace("$$", "$") for part in proxy["command"]]
    given = {"PREFOLIO_PUBLIC_URL": site + ending, "PATH": f"{tmp_path}:{os.defpath}"}
    address, *arguments = subprocess.check_output(command, env=given, text=True).split()
    assert address == site == Settings(public_url=site + ending).site("", 0)
    assert f"./deploy/Caddyfile:{arguments[-1]}:ro" in proxy["volumes"]


def test_compose_has_ipv6_for_visitors_and_caddy_looks_for_replicas_on_ipv4():
    assert COMPOSE["networks"]["default"]["enable_ipv6"]
    assert '"--host", "0.0.0.0"' in (ROOT / "Dockerfile").read_text()
    assert "versions ipv4" in (ROOT / "deploy" / "Caddyfile").read_text()


def test_compose_gives_real_settings_and_no_secret():
    services = COMPOSE["services"]
    for service in services.values():
        for name, value in service["environment"].items():
            if "PASSWORD" in name:
                assert re.fullmatch(r"\$\{\w+:\?.*\}", value)
            if name.startswith("PREFOLIO_"):
                assert name.removeprefix("PREFOLIO_").lower() in Settings.model_fields
    assert [name for name, service in services.items() if "ports" in service] == ["proxy"]
    waited = int(services["web"]["stop_grace_period"].removesuffix("s"))
    assert waited > DEFAULTS.solve_seconds + running.SHUTDOWN_GRACE_SECONDS
