"""A person who answered once, on any market."""

import re
import runpy
from functools import cache

import numpy as np
import pandas as pd
import pytest

import prefolio
from prefolio.experiments.investors import Investor, power
from prefolio.experiments.respondents import RESPONDENTS
from tests.support.elicitation import scenarios_of
from tests.support.engine import ROOT
from tests.support.sessions import API, answer_several, ok, start

HISTORY = prefolio.bundled_market("us-stocks-treasuries")
MARKET = scenarios_of(prefolio.build_scenarios(HISTORY).returns[::6])
TOSS = {"low": -0.2, "sure": 0.0, "high": 0.2, "probability": 0.7, "choice": "sure"}


def survey(aversion, count=40, respondent="truthful"):
    """Fixed questions, whose sure amounts are not midpoints."""
    random = np.random.default_rng(3)
    respond = RESPONDENTS[respondent](Investor("crra", power(aversion)), random)
    choices = []
    for _ in range(count):
        low, high = -random.uniform(0.05, 0.3), random.uniform(0.05, 0.4)
        asked = {"low": low, "sure": low + (high - low) * random.uniform(0.2, 0.6), "high": high}
        asked["probability"] = random.uniform(0.3, 0.95)
        choices.append(asked | {"choice": respond(prefolio.Question(**asked))})
    return choices


@cache
def interviewed():
    interview = prefolio.Interview(HISTORY, preset="recommended", seed=1)
    investor = Investor("crra", power(4))
    while question := interview.next_question():
        interview.answer(investor.choose(question, 0, np.random.default_rng(0)))
    return interview


@pytest.mark.parametrize("aversion", [2, 8])
def test_a_survey_finds_the_person_and_a_portfolio_near_their_own_best(aversion):
    profile, investor = prefolio.fit(survey(aversion)), Investor("crra", power(aversion))
    assert profile.risk_aversion.low < aversion < profile.risk_aversion.high
    assert not profile.doubtful
    levels = investor.utility(np.array(profile.band.t))
    truth = (levels - levels[0]) / (levels[-1] - levels[0])
    assert np.mean((profile.band.lower <= truth) & (truth <= profile.band.upper)) > 0.9
    result = prefolio.solve(returns=MARKET, profile=profile)
    held = investor.worth(MARKET, np.array(list(result.weights.values())))
    assert investor.worth(MARKET, investor.best_portfolio(MARKET)) - held < result.regret < 0.01


def test_a_slip_is_no_conflict_and_moves_little():
    choices = survey(5)
    slipped = [*choices, TOSS | {"probability": 0.2, "choice": "gamble"}]
    first, second = (
        prefolio.solve(returns=MARKET, profile=prefolio.fit(each)) for each in (choices, slipped)
    )
    assert second.weights == pytest.approx(first.weights, abs=0.1)


def test_five_choices_give_a_provisional_mix_and_not_all_stocks():
    result = prefolio.solve(returns=MARKET, profile=prefolio.fit(survey(5, count=5)))
    assert result.weights["asset 0"] < 0.8
    assert "rests on 5 of the 6" in str(result)
    assert result.provisional
    assert not prefolio.solve(returns=MARKET, profile=prefolio.fit(survey(5))).provisional


def test_swapped_buttons_are_doubted_and_the_result_says_so():
    other = {"sure": "gamble", "gamble": "sure"}
    profile = prefolio.fit([each | {"choice": other[each["choice"]]} for each in survey(3)])
    assert profile.doubtful
    assert "look careless" in str(profile)
    judged = str(prefolio.evaluate(returns=MARKET, profile=profile, weights={"asset 0": 1}))
    assert judged.startswith("Provisional")
    assert "look careless" in judged
    assert "look careless" in str(prefolio.solve(returns=MARKET, profile=profile))


def test_an_interviews_profile_gives_about_its_own_mix_and_is_what_fit_gives():
    interview = interviewed()
    profile, scenarios = interview.profile(), prefolio.build_scenarios(HISTORY, 12, {})
    assert prefolio.fit(interview.answers) == profile
    again = prefolio.solve(returns=scenarios, profile=profile)
    assert again.weights["US stocks"] == pytest.approx(
        interview.result().weights["US stocks"], abs=0.08
    )
    assert interview.result().regret_proven


@pytest.mark.parametrize("change", [{}, {"utility": {}}, {"utility": {"domain": [-1, 9]}}], ids=str)
def test_an_interviews_problem_solves_on_returns_beyond_its_domain(change):
    interview, windows = interviewed(), prefolio.build_scenarios(HISTORY, 60)
    assert windows.returns.max() > interview.terms.domain[1]
    result = prefolio.solve(interview.problem(), returns=windows, **change)
    assert "drawn again from its choices" in str(result)
    assert result.grid[-1] >= windows.returns.max()


@pytest.mark.parametrize("shape", ["concave", "s_shaped"])
def test_a_profile_survives_json_and_a_frame_and_sets_the_shape(shape):
    choices = survey(4, count=10, respondent="fallible")
    profile = prefolio.fit(pd.DataFrame(choices).assign(person=7), shape)
    assert profile == prefolio.fit(choices, shape)
    problem = prefolio.Problem(assets=MARKET.assets, returns=MARKET.returns, profile=profile)
    again = prefolio.Problem.model_validate_json(problem.model_dump_json())
    assert (again.criterion, again.utility.shape) == ("regret", shape)
    best, cash = prefolio.solve(again), prefolio.evaluate(again, {"asset 3": 1})
    assert cash.regret > best.regret


def test_a_profile_replaces_a_problems_preferences_and_warns_of_maximin_and_small_stakes():
    stated = prefolio.Comparison(preferred={"outcomes": [0]}, rejected={"outcomes": [-0.2, 0.3]})
    problem = prefolio.Problem(assets=MARKET.assets, returns=MARKET.returns, preferences=[stated])
    small = [
        each | {name: each[name] / 100 for name in ("low", "sure", "high")} for each in survey(4)
    ]
    result = prefolio.solve(problem, profile=prefolio.fit(small))
    assert result.regret is not None
    assert "reaches far beyond them" in str(result)
    bold = prefolio.solve(problem, profile=prefolio.fit(small), criterion="maximin")
    assert "Maximin follows the boldest" in str(bold)
    with pytest.raises(prefolio.InvalidInput, match="one or the other"):
        prefolio.solve(returns=MARKET, preferences=[stated], profile=prefolio.fit(small))


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ([], "at least one"),
        ([TOSS | {"choice": "skip"}], "at least one"),
        ([TOSS, TOSS | {"low": -20}], r"choices\[1\].low: .* Divide sums of money"),
        ([TOSS | {"high": -0.2}], "high: must be above `low`"),
        ([TOSS | {"probability": 70}], "probability"),
        ([TOSS | {"choice": "yes"}], "choice"),
        ([TOSS | {"sure": float("nan")}], "sure"),
        (pd.DataFrame([TOSS]).drop(columns="sure"), "sure"),
        ("choices.csv", "choices"),
    ],
    ids=range(9),
)
def test_bad_choices_are_named(choices, words):
    with pytest.raises(prefolio.InvalidInput, match=words):
        prefolio.fit(choices)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "odd",
    [{"probability": 0}, {"probability": 1}, {"sure": 0.5}, {"low": -1, "high": 90}, {"low": 0}],
    ids=str,
)
def test_certain_dominated_and_extreme_questions_can_be_fitted(odd):
    result = prefolio.solve(returns=MARKET, profile=prefolio.fit([TOSS | odd]))
    assert sum(result.weights.values()) == pytest.approx(1)


def test_a_rest_client_fits_a_sessions_answers_and_solves_other_data(owner):
    session = answer_several(owner, start(owner, preset="recommended", scheme="guided"), 7)
    profile = ok(owner.post(f"{API}/fit", json={"choices": session["answers"]}))
    assert profile == ok(owner.get(f"{API}/sessions/{session['id']}/profile"))
    problem = {"assets": MARKET.assets, "returns": MARKET.returns.tolist(), "profile": profile}
    best = ok(owner.post(f"{API}/solve", json=problem))
    judged = ok(owner.post(f"{API}/evaluate", json=problem | {"weights": {"asset 3": 1}}))
    assert judged["regret"] > best["regret"]
    moved = ok(owner.post(f"{API}/sensitivity", json=problem | {"resamples": 2}))
    assert (moved["binding"], len(moved["return_shifts"])) == ([], 3)
    assert owner.post(f"{API}/fit", json={"choices": []}).status_code == 422


def test_the_example_walks_forward_in_skfolio(capsys):
    runpy.run_path(str(ROOT / "examples" / "walk_forward.py"), run_name="__main__")
    bold, cautious, _ = map(float, re.findall(r"volatility of (.*)%", capsys.readouterr().out))
    assert bold > 1.5 * cautious > 0


def test_an_interview_may_ask_about_losses_that_no_profile_could_hold():
    terms = {"error_model": "human", "scheme": "random", "domain": (-30, 1), "seed": 1}
    interview = prefolio.Interview("us-stocks-treasuries", **terms)
    assert interview.next_question().low < -1
    interview.answer("sure")
    assert sum(interview.result().weights.values()) == pytest.approx(1)
    assert interview.problem().preferences[0].choices == []


def test_what_a_profile_implies_leaves_with_it():
    toss = {"low": -0.2, "sure": 0, "high": 0.2, "probability": 0.6, "choice": "sure"}
    market = {"assets": ["stocks", "cash"], "returns": [[0.3, 0.0], [-0.2, 0.0]]}
    problem = prefolio.Problem(**market, profile=prefolio.fit([toss]))
    other = prefolio.fit([toss], shape="s_shaped")
    replaced, direct = (
        prefolio.solve(problem, profile=other),
        prefolio.solve(**market, profile=other),
    )
    assert replaced.band == direct.band


def test_a_joined_frame_may_repeat_only_columns_that_are_not_read():
    toss = {"low": -0.2, "sure": 0, "high": 0.2, "probability": 0.6, "choice": "sure"}
    frame = pd.DataFrame([toss | {"person": 1}])
    assert prefolio.fit(frame[[*frame, "person"]]) == prefolio.fit([toss])
    with pytest.raises(prefolio.InvalidInput, match="comes twice"):
        prefolio.fit(frame[[*frame, "low"]])
