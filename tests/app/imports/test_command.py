import json
from pathlib import Path

import numpy as np
from click.testing import CliRunner

from prefolio.importing.options import Options
from prefolio_service.cli.main import main
from tests.support.downloads import month_ends, random_prices, returns_of, table

MONTHS, PRICES = month_ends(14), random_prices(14, 2)
MANUAL = (Path(__file__).parents[3] / "docs" / "importing.md").read_text(encoding="utf-8")


def inspect(tmp_path, *flags):
    paths = [tmp_path / "Zürich.csv", tmp_path / "Bonds (1).csv"]
    for path, prices in zip(paths, PRICES.T, strict=True):
        path.write_text(table("Date,Close", MONTHS, prices))
    return CliRunner().invoke(main, ["dataset", "inspect", *map(str, paths), *flags])


def test_inspect_prints_a_dataset(tmp_path):
    dataset = json.loads(inspect(tmp_path).stdout)
    assert (dataset["id"], dataset["assets"]) == (None, ["Zürich", "Bonds"])
    assert dataset["dates"] == [str(day) for day in MONTHS[1:]]
    np.testing.assert_allclose(dataset["returns"], returns_of(PRICES))


def test_flags_are_overrides(tmp_path):
    flags = "--drop bonds --start 2020-06-01 --cash-rate 0.02 --frequency quarterly --name Mine"
    dataset = json.loads(inspect(tmp_path, *flags.split()).stdout)
    assert (dataset["name"], dataset["assets"]) == ("Mine", ["Zürich", "Cash"])
    assert dataset["dates"] == ["2020-06-30", "2020-09-30", "2020-12-31"]


def test_faults_go_to_standard_error(tmp_path):
    for flags, cause in ((["--cash-rate", "nan"], "--cash-rate"), (["--keep", "X"], "no asset")):
        result = inspect(tmp_path, *flags)
        assert (result.exit_code > 0, result.stdout) == (True, "")
        assert cause in result.stderr


def test_every_override_is_documented():
    assert [name for name in Options.model_fields if f"| `{name}` |" not in MANUAL] == []


def inspect_holdings(tmp_path, text, *flags):
    (tmp_path / "depot.csv").write_text(text, encoding="utf-8")
    return CliRunner().invoke(main, ["holdings", "inspect", str(tmp_path / "depot.csv"), *flags])


def test_holdings_are_printed_with_their_notes(tmp_path):
    text = "Name;Value;Weight\nZürich;600;60%\nBonds;400;40%\nTotal;1000;100%"
    assert json.loads(inspect_holdings(tmp_path, text).stdout_bytes) == {
        "positions": {"Zürich": 600, "Bonds": 400},
        "notes": ["Rows skipped because they are totals: row 4 “Total”."],
    }
    shares = json.loads(inspect_holdings(tmp_path, text, "--column", "weight").stdout_bytes)
    assert shares["positions"] == {"Zürich": 0.6, "Bonds": 0.4}


def test_refused_holdings_give_the_cause_and_a_status(tmp_path):
    result = inspect_holdings(tmp_path, "VTI $600\nDAX 400 €")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "several currencies" in result.stderr
