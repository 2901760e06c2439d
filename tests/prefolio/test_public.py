"""What `import prefolio` offers, used as its manual says."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import prefolio
from tests.support.engine import ROOT, case, solve, split
from tests.support.sessions import truthful

ASSETS = ["stocks", "bonds", "bills"]
RETURNS = np.array(
    [[0.3, 0.04, 0.02], [0.12, 0.08, 0.02], [0.05, -0.04, 0.02], [-0.22, 0.07, 0.02]]
)
KNOWN = {"preferences": [split(-0.2, 0.0, 0.2, 0.7, "sure")], "utility": {"domain": [-0.5, 0.5]}}
MARKET = prefolio.bundled_market("us-industries")
EXPECTED = solve({"assets": ASSETS, "returns": RETURNS.tolist(), **KNOWN})


def test_the_manual_lists_exactly_the_public_names():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    first_cells = re.findall(r"^\| (`.*?) \|", manual.partition("## Names")[2], re.MULTILINE)
    listed = {name for cell in first_cells for name in re.findall(r"`(\w+)[`(]", cell)}
    assert listed == set(prefolio.__all__)
    assert all(getattr(prefolio, name).__doc__ for name in listed)
    assert (Path(prefolio.__file__).parent / "py.typed").exists()


def test_the_library_loads_no_service_and_works_beside_an_app_of_the_user(tmp_path):
    (tmp_path / "app.py").write_text(
        "import sys, prefolio\n"
        "interview = prefolio.Interview('us-industries')\n"
        "interview.answer('sure')\n"
        "print(interview.result())\n"
        "heavy = {'prefolio_service', 'fastapi', 'sqlalchemy', 'matplotlib', 'pandas'}\n"
        "assert not heavy & set(sys.modules), heavy & set(sys.modules)\n"
    )
    ran = subprocess.run([sys.executable, "app.py"], cwd=tmp_path, capture_output=True, text=True)
    assert ran.stdout.startswith("Provisional portfolio (optimal"), ran.stderr
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize(
    "market",
    [
        {"assets": np.array(ASSETS), "returns": RETURNS, "probabilities": np.full(4, 0.25)},
        {"assets": tuple(ASSETS), "returns": tuple(map(tuple, RETURNS))},
        {"returns": pd.DataFrame(RETURNS, columns=ASSETS), "probabilities": pd.Series([0.25] * 4)},
        {"assets": ASSETS, "returns": pd.DataFrame(RETURNS[:, ::-1], columns=ASSETS[::-1])},
        {"returns": prefolio.Scenarios(tuple(ASSETS), RETURNS, np.full(4, 0.25))},
    ],
    ids=["arrays", "tuples", "frame", "frame in another order", "scenarios"],
)
def test_any_form_of_the_market_gives_what_json_gives(market):
    assert prefolio.solve(**market, **KNOWN) == EXPECTED


def test_documents_are_written_in_python_and_keywords_replace_their_fields():
    answer = prefolio.Comparison(
        preferred=prefolio.Lottery(outcomes=(0.0,)),
        rejected={"outcomes": np.array([-0.2, 0.2]), "probabilities": (1 - 0.7, 0.7)},
    )
    problem = prefolio.Problem(assets=ASSETS, returns=RETURNS, utility={"domain": (-0.5, 0.5)})
    assert prefolio.solve(problem, preferences=(answer,)) == EXPECTED
    assert prefolio.solve(problem).value < EXPECTED.value


@pytest.mark.parametrize(
    "weights",
    [
        {"stocks": 0.6, "bonds": 0.4},
        np.array([0.6, 0.4, 0]),
        pd.Series({"bonds": 0.4, "stocks": 0.6}),
        pl.Series([0.6, 0.4, 0]),
    ],
    ids=["dict", "array", "series", "polars"],
)
def test_weights_are_judged_in_any_form(weights):
    problem = prefolio.Problem(assets=ASSETS, returns=RETURNS, **KNOWN)
    judged = prefolio.evaluate(problem, weights)
    assert judged.weights == {"stocks": 0.6, "bonds": 0.4, "bills": 0}
    assert judged.mean == pytest.approx(RETURNS.mean(axis=0) @ [0.6, 0.4, 0])
    assert judged == prefolio.evaluate(assets=ASSETS, returns=RETURNS, weights=weights, **KNOWN)


def test_none_removes_a_problems_limits_and_silence_keeps_them():
    market = prefolio.Scenarios(tuple(ASSETS), RETURNS, np.full(4, 0.25))
    problem = prefolio.Problem(returns=market, limits={"assets": {"stocks": {"max": 0.1}}})
    assert prefolio.solve(problem, **KNOWN).weights["stocks"] == pytest.approx(0.1)
    assert prefolio.solve(problem, limits=None, **KNOWN) == EXPECTED


def test_any_mix_has_a_risk_level_on_the_interviews_scale():
    interview = prefolio.Interview("us-stocks-treasuries", outlook=True, horizon_months=24, seed=1)
    interview.answer("sure")
    weights = interview.result().weights
    assert prefolio.risk_level(interview.scenarios, weights) == interview.risk_level
    mixes = ({"US stocks": share, "US Treasury bills": 1 - share} for share in (0, 0.5, 1))
    levels = [prefolio.risk_level("us-stocks-treasuries", mix, outlook=True) for mix in mixes]
    assert levels == pytest.approx([0, 50, 100], abs=2)


def test_sensitivity_takes_its_own_fields():
    report = prefolio.sensitivity(prefolio.Problem(**case("concave")["problem"]), resamples=3)
    assert report.value == pytest.approx(case("concave")["expected"]["value"], abs=1e-6)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: prefolio.solve(returns=RETURNS), "assets: is required"),
        (lambda: prefolio.solve(assets=ASSETS, returns=RETURNS * np.nan), r"returns\[0\]\[0\]"),
        (lambda: prefolio.solve(assets=ASSETS, returns=RETURNS.T), "4 returns for 3 assets"),
        (
            lambda: prefolio.solve(assets=["a"], returns=pd.DataFrame({"b": [0.1]})),
            "not the assets",
        ),
        (lambda: prefolio.solve(assets=ASSETS, returns=RETURNS, time_limit=0), "time_limit"),
        (lambda: prefolio.solve({"assets": ASSETS}), "not a Problem"),
        (
            lambda: prefolio.Problem(assets=ASSETS, returns=RETURNS, shape=1),
            "shape: is not a known",
        ),
        (lambda: prefolio.evaluate(assets=ASSETS, returns=RETURNS, weights=[1]), "1 shares for 3"),
        (lambda: prefolio.read_history("missing.csv"), "missing.csv cannot be read"),
        (lambda: prefolio.read_history(RETURNS), "Give a path or a DataFrame"),
        (lambda: prefolio.read_holdings(__file__, decimal_mark="dot"), "decimal_mark: "),
        (lambda: prefolio.project(MARKET, None, {"Gold": 1}, 1000, {"years": 5}), "Gold"),
        (lambda: prefolio.project(MARKET, None, {"Energy": 1}, 1000, {"years": 0}), "plan.years"),
        (lambda: prefolio.solve(returns=MARKET), "is a History"),
        (lambda: prefolio.solve(assets=ASSETS, returns=RETURNS, limit={}), "limit: is not a known"),
        (lambda: prefolio.risk_level(MARKET, {"Gold": 1}), "Gold"),
        (lambda: prefolio.simulate(MARKET, families=["bold"]), "families: must be among crra"),
        (lambda: prefolio.simulate(MARKET, answers="honest"), "answers: must be one of"),
        (lambda: prefolio.simulate(MARKET, limits={}), "limits: is not a known"),
        (lambda: prefolio.backtest(MARKET, risk_aversions=[np.nan]), r"risk_aversions\[0\]"),
        (lambda: prefolio.Interview("nowhere"), "No bundled market"),
        (lambda: prefolio.Interview("us-industries", questions=0), "questions"),
        (lambda: prefolio.Interview("us-industries").answer("yes"), "not one of sure, gamble"),
    ],
)
def test_a_fault_is_a_prefolio_error_that_names_its_cause(call, cause):
    with pytest.raises(prefolio.PrefolioError, match=cause):
        call()


def test_a_frame_of_prices_is_read_as_a_history():
    growth = np.random.default_rng(0).normal(0.005, 0.03, (30, 2))
    months = pd.date_range("2020-01-31", periods=30, freq="ME")
    history = prefolio.read_history(pd.DataFrame(100 * (1 + growth).cumprod(0), months, ["A", "B"]))
    assert (history.assets, history.frequency) == (("A", "B"), "monthly")
    assert history.returns == pytest.approx(growth[1:])


def test_a_result_prints_and_plots(tmp_path):
    assert f"{EXPECTED.weights['stocks']:.1%}" in str(EXPECTED)
    assert len(repr(EXPECTED).splitlines()) < 12
    band, weights = EXPECTED.plot(tmp_path / "result.png").axes
    assert list(band.lines[0].get_ydata()) == EXPECTED.band.worst_case
    assert [bar.get_width() for bar in weights.patches] == list(EXPECTED.held().values())
    assert (tmp_path / "result.png").read_bytes().startswith(b"\x89PNG")


def test_an_interview_goes_as_the_released_session_did():
    recorded = json.loads((ROOT / "tests/released/0.1.0-sessions.json").read_text())["defaults"]
    interview = prefolio.Interview("us-stocks-bonds-bills", seed=1)
    for step in recorded[:-1]:
        assert interview.next_question().probability == pytest.approx(
            step["question"]["probability"]
        )
        interview.answer(truthful(vars(interview.next_question())))
    assert (interview.next_question(), interview.provisional) == (None, False)
    assert interview.result().weights == pytest.approx(recorded[-1]["weights"], abs=1e-5)
    assert prefolio.solve(interview.problem()).weights == interview.result().weights
    with pytest.raises(prefolio.InvalidInput, match="finished"):
        interview.answer("sure")


@pytest.mark.parametrize("read", [prefolio.read_history, prefolio.read_holdings])
def test_a_readers_misspelt_keyword_is_invalid_input(read):
    with pytest.raises(prefolio.InvalidInput, match="colunm: is not a known field"):
        read(ROOT / "examples" / "prices.csv", colunm="B")
