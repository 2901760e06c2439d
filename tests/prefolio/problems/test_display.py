"""What a terminal and a notebook show."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import prefolio
from prefolio.problems.display import Display

ODD = '<img src=x onerror="alert(1)"> & $5'
BUNDLED = prefolio.bundled_market("us-stocks-treasuries")
HISTORY = prefolio.History(
    ODD, (ODD, "Bills"), BUNDLED.returns[-72:, [0, 3]], BUNDLED.dates[-72:], "monthly", notes=(ODD,)
)


def interview():
    held = prefolio.Interview(HISTORY, seed=1, limits={"assets": {ODD: {"min": 0.1}}})
    held.answer("sure")
    return held


NAMING = {
    "History": lambda: HISTORY,
    "Scenarios": lambda: prefolio.build_scenarios(HISTORY),
    "Interview": interview,
    "Result": lambda: interview().result(),
    "Decision": lambda: prefolio.decide(lambda x: [x[ODD], -x[ODD] / 2], {ODD: (0, 1)}),
    "SimulationReport": lambda: prefolio.simulate(HISTORY, investors=1, questions=1),
    "BacktestReport": lambda: prefolio.backtest(HISTORY, history_years=3),
}
OTHERS = {
    "Profile": lambda: interview().profile(),
    "Projection": lambda: prefolio.project(HISTORY, None, [0.5, 0.5], 1000, {"years": 3}),
}


@pytest.mark.parametrize("name", NAMING | OTHERS)
def test_a_notebook_shows_all_that_is_printed_and_text_stays_text(name):
    shown = (NAMING | OTHERS)[name]()
    assert isinstance(shown, getattr(prefolio, name))
    page = ElementTree.fromstring(shown._repr_html_())
    words = " ".join(page.itertext())
    assert set(str(shown).split()) <= set(words.split())
    assert (ODD in words) == (name in NAMING)
    assert page.find(".//img") is None
    assert not re.search(r"\b(nan|inf|None)\b", shown._repr_html_())


def test_scenarios_show_each_assets_figures_by_their_probabilities():
    scenarios = prefolio.Scenarios(("A",), np.array([[0.3], [-0.1]]), np.array([0.25, 0.75]))
    assert str(scenarios).split()[-5:] == ["A", "+0.00%", "17.32%", "-10.0%", "+30.0%"]
    assert str(replace(scenarios, horizon_months=1)).startswith("2 scenarios of 1 month\n")


def test_a_long_table_loses_its_middle():
    rows = [["Name", "Value"], *([f"row {n}", str(n)] for n in range(500))]
    lines = Display("Title", tables=[rows]).text().splitlines()
    assert (len(lines), lines[18], lines[-1].split()) == (34, "  (470 more)", ["row", "499", "499"])
