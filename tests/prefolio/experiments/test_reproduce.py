import json

import numpy as np
import pytest
from click.testing import CliRunner

from prefolio.experiments.reproduction import default_history
from prefolio_service.cli.main import main

pytestmark = pytest.mark.slow


def reproduce(*arguments):
    return CliRunner().invoke(main, ["reproduce", *map(str, arguments)], catch_exceptions=False)


def market_file(folder, last="0.02"):
    rows = [f"2020-{n:02}-28,{0.03 * (-1) ** n + 0.01},{0.002 + n % 3 / 1e4}" for n in range(1, 12)]
    path = folder / "$a$ returns.csv"
    path.write_text("\n".join(["date,stocks,bills", *rows, f"2020-12-28,{last},0.002"]))
    return path


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures") / "new"
    assert reproduce("--output", folder, "--questions", 10).exit_code == 0
    return folder, json.loads((folder / "figures.json").read_text())


def test_writes_six_different_figures(drawn):
    images = {(drawn[0] / f"figure-{number}.png").read_bytes() for number in range(1, 7)}
    assert len(images) == 6
    assert all(image.startswith(b"\x89PNG") for image in images)


def test_the_concave_value_rises_towards_the_true_one(drawn):
    concave, returns = drawn[1]["concave"], default_history().returns
    assert returns.shape == (37, 8)
    values = [stage["value"] for stage in concave["stages"]]
    assert (np.diff([*values, concave["true_value"]]) >= -1e-8).all()
    assert values[-1] > values[0] + 0.05
    last = concave["stages"][-1]
    outcomes = returns @ list(last["weights"].values())
    worst = np.interp(outcomes, last["worst_case"]["t"], last["worst_case"]["u"])
    true = (np.exp(5) - np.exp(-10 * outcomes)) / (np.exp(5) - np.exp(-5))
    assert last["value"] == pytest.approx(worst.mean())
    assert worst.mean() <= true.mean() <= concave["true_value"] + 1e-9


def test_the_increasing_value_has_the_corollarys_bound(drawn):
    increasing = drawn[1]["increasing"]
    for stage in increasing["stages"]:
        assert stage["error_bound"] == pytest.approx(4 * np.diff(stage["worst_case"]["t"]).max())
        assert stage["value"] - stage["error_bound"] <= increasing["true_value"]


def test_perturbations_start_from_the_last_value(drawn):
    numbers = drawn[1]
    last = numbers["increasing"]["stages"][-1]["value"]
    loosened = [last, *(each["value"] for each in numbers["perturbed_preferences"])]
    assert (np.diff(loosened) <= 1e-6).all()
    assert loosened[-1] < last
    for each in numbers["perturbed_returns"]:
        assert abs(each["value"] - last) <= 4 * each["delta"] + 1e-6


def test_reads_a_given_file(tmp_path):
    options = "--output", tmp_path, "--questions", 1, "--format", "svg"
    assert reproduce(market_file(tmp_path), *options).exit_code == 0
    numbers = json.loads((tmp_path / "figures.json").read_text())
    assert list(numbers["concave"]["stages"][0]["weights"]) == ["stocks", "bills"]
    assert "$a$ returns" in (tmp_path / "figure-6.svg").read_text()


def test_names_a_return_outside_the_papers_domain(tmp_path):
    done = reproduce(market_file(tmp_path, "0.6"), "--output", tmp_path)
    assert done.exit_code == 1
    assert "“stocks” returned 60.0% up to 2020-12" in done.stderr


def test_names_a_folder_that_cannot_be_made(tmp_path):
    done = reproduce("--output", market_file(tmp_path) / "figures")
    assert done.exit_code == 1
    assert "Choose another --output" in done.stderr
