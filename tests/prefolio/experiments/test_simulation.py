import re

import numpy as np
import pytest
from click.testing import CliRunner

from prefolio.elicitation.terms import RequestedTerms
from prefolio.experiments.investors import Investor, power, simulated_investors
from prefolio.experiments.simulation import EQUAL_WEIGHTS, Simulation, Standing
from prefolio.experiments.simulation_summary import Offers, Summary
from prefolio_service.cli.main import main
from tests.support.elicitation import MARKET, investor_of, scenarios_of


@pytest.mark.slow
def test_guided_beats_random_and_its_band_holds_every_truthful_investor():
    simulation = Simulation(MARKET, RequestedTerms(), every_band=False, every_step=False)
    people = simulated_investors(["crra", "loss-averse", "one-switch"], 6, seed=0)
    guided, random = (
        Summary([simulation.run(scheme, each, index) for index, each in enumerate(people)])
        for scheme in ("guided", "random")
    )
    assert guided.losses[-1] < 10 < random.losses[-1]
    assert guided.widths[-1] < 0.15 < random.widths[-1]
    assert guided.covered == random.covered == 1


def test_a_simulated_run_is_a_real_session_even_through_a_conflict(owner):
    steps = Simulation(MARKET, RequestedTerms(seed=5, questions=6)).run(
        "guided", investor_of("paper-s-shaped"), 0
    )
    assert steps[3].answer.choice != steps[3].answer.question.expected
    session = owner.post("/api/v1/sessions", json={"seed": 5, "questions": 6}).json()
    for step in steps:
        shown = session["question"]
        for field in ("low", "sure", "high", "probability"):
            assert shown[field] == getattr(step.answer.question, field)
        reply = {"question": shown["id"], "choice": step.answer.choice}
        session = owner.post(f"/api/v1/sessions/{session['id']}/answers", json=reply).json()
        assert list(session["result"]["weights"].values()) == pytest.approx(step.weights, abs=1e-6)
    assert session["question"] is None


def test_answers_move_the_portfolio_of_a_merely_increasing_utility():
    market = scenarios_of(MARKET.returns[::12])
    request = RequestedTerms(shape="increasing")
    simulation = Simulation(market, request, every_band=False, every_step=False)
    steps = simulation.run("guided", investor_of("paper-concave"), 0)
    assert steps[-1].weights[0] < 0.6


def test_loss_is_in_basis_points_a_year():
    sure_things = scenarios_of([[0.21, -0.21]])
    simulation = Simulation(sure_things, RequestedTerms(horizon_months=24, questions=2))
    steps = simulation.run(EQUAL_WEIGHTS, Investor("crra", power(3)), 0)
    assert [step.loss for step in steps] == pytest.approx([1000, 1000])


def test_an_offer_is_judged_by_what_the_later_questions_changed():
    def run(*steps):
        return [Standing(np.array([x, 1 - x]), loss, settled=offer) for x, loss, offer in steps]

    runs = [
        run((0.9, 30, True), (0.6, 4, True), (0.6, 2, True)),
        run((0.9, 30, False), (0.55, 4, True), (0.6, 2, True)),
        run((0.9, 30, False), (0.9, 30, False), (0.6, 2, True)),
    ]
    assert Summary(runs).offers == Offers(2 / 3, question=1.5, wrong=0.5, costly=0.5, loss=17)


def simulate(tmp_path, *arguments, **environment):
    small = ["--investors", "2", "--questions", "2", "--plot", str(tmp_path / "plot.svg")]
    return CliRunner().invoke(main, ["simulate", *small, *arguments], env=environment)


def test_the_command_reads_files_and_gives_a_table_and_a_plot(tmp_path):
    returns = np.random.default_rng(0).normal([0.01, 0.002], [0.04, 0.001], (36, 2))
    rows = [f"{2001 + i // 12}-{i % 12 + 1:02},{a:.5f},{b:.5f}" for i, (a, b) in enumerate(returns)]
    path = tmp_path / "[bold] $x^$.csv"
    path.write_text("\n".join(["month,stocks,bills", *rows]))
    result = simulate(tmp_path, str(path), "--noise", "0.03", "--family", "cara")
    assert result.exit_code == 0, result.output
    assert "[bold] $x^$" in result.stdout
    for method in ("guided", "random", "staircase", "equal weights"):
        assert re.search(rf"{method} +\d+\.\d ± ", result.stdout)
    assert "Questions asked" in (tmp_path / "plot.svg").read_text()


def test_the_command_finds_a_stored_data_set(tmp_path, owner, database_url):
    table = {"name": "Two states", "assets": ["a", "b"], "returns": [[0.3, 0.02], [-0.2, 0.02]]}
    stored = owner.post("/api/v1/datasets", json=table).json()["id"]
    found, missing = (
        simulate(tmp_path, "--dataset", name, PREFOLIO_DATABASE_URL=str(database_url))
        for name in (stored, "nothing")
    )
    assert "Two states: 2 simulated investors" in found.stdout
    assert missing.exit_code == 1
    assert "no data set “nothing”" in missing.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--plot", "plot.txt"], "must end in"),
        (["--plot", "no/such/folder/plot.png"], "no folder"),
        (["--noise", "nan"], "--noise"),
        (["--noise", "0.1", "--answers", "clicking"], "not both"),
        (["--domain", "0", "0.1"], "does not cover"),
        (["--domain", "1", "-1"], "domain"),
        (["--dataset", "us-industries", __file__], "not both"),
    ],
)
def test_the_command_names_what_is_wrong(tmp_path, arguments, cause):
    result = simulate(tmp_path, *arguments)
    assert result.exit_code in (1, 2)
    assert cause in result.stderr


def test_the_command_sets_fallible_investors_beside_the_literal_reading(tmp_path):
    result = simulate(tmp_path, "--outlook", "--error-model", "human", "--answers", "fallible")
    assert result.exit_code == 0, result.output
    assert "2 simulated investors, fallible" in result.stdout
    assert re.search(r"literal +\d+\.\d ± ", result.stdout)
    assert "0% were marked doubtful" in result.stdout
