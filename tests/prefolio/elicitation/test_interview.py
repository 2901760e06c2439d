"""An interview held in Python: its market, going back, and being put away for later."""

import json

import numpy as np
import pytest

import prefolio
from prefolio import Interview, InvalidInput, build_scenarios
from tests.support.sessions import truthful

MARKET = "us-stocks-treasuries"
HISTORY = prefolio.bundled_market(MARKET)
WINDOWS, AHEAD = build_scenarios(HISTORY, 36), build_scenarios(HISTORY, 36, {"cash_rate": 0.04})
HEDGED = {"hedged": True, "cash_rate": 0.02}


def answered(interview, count):
    for _ in range(count):
        interview.answer(truthful(vars(interview.next_question())))
    return interview


@pytest.fixture(scope="module")
def text():
    return answered(Interview(MARKET, seed=1), 2).to_json()


@pytest.mark.parametrize(("scenarios", "outlook"), [(WINDOWS, False), (AHEAD, {"cash_rate": 0.04})])
def test_scenarios_bring_their_horizon_and_outlook(scenarios, outlook):
    direct = Interview(HISTORY, horizon_months=36, outlook=outlook, seed=1)
    assert direct.terms.horizon_months == 36
    assert Interview(scenarios, seed=1).terms == direct.terms
    assert Interview(scenarios, horizon_months=36, outlook=outlook, seed=1).terms == direct.terms


@pytest.mark.parametrize(
    ("scenarios", "terms", "cause"),
    [
        (WINDOWS, {"outlook": {}}, "built without an outlook"),
        (WINDOWS, {"outlook": True}, "built without an outlook"),
        (AHEAD, {"outlook": False}, "built with another outlook"),
        (AHEAD, {"outlook": {"cash_rate": 0.01}}, "built with another outlook"),
        (AHEAD, {"horizon_months": 12}, "built for 36 months, not 12"),
        (HISTORY, {"outlook": "yes"}, "outlook: must be True, False"),
        (HISTORY, {"outlook": {"cash_rte": 0}}, "outlook.cash_rte: is not a known"),
        (MARKET, {"outlook": HEDGED}, "both in USD, so there is nothing to hedge"),
        (HISTORY, {"horizon": 12}, "horizon: is not a known"),
        (HISTORY.returns, {}, "read_history"),
    ],
)
def test_terms_that_the_market_cannot_honour_are_refused(scenarios, terms, cause):
    with pytest.raises(InvalidInput, match=cause):
        Interview(scenarios, **terms)


@pytest.mark.parametrize("count", ["2", None, 0, np.inf])
def test_a_count_that_is_none_is_named(text, count):
    with pytest.raises(InvalidInput, match="questions: add a whole number"):
        Interview.from_json(text).ask_more(count)
    with pytest.raises(InvalidInput, match="horizon_months: must be"):
        build_scenarios(HISTORY, count)


def test_numpys_integers_are_numbers(text):
    interview = Interview.from_json(text, time_limit=np.int64(30))
    interview.ask_more(np.int64(2))
    assert json.loads(interview.to_json())["terms"]["questions"] == 14


def test_a_saver_in_another_currency_may_hedge():
    assert Interview(MARKET, outlook=HEDGED, currency="EUR").terms.assumptions.hedged_from


def test_scenarios_made_by_hand_take_the_horizon_that_is_given():
    own = prefolio.Scenarios(WINDOWS.assets, WINDOWS.returns, WINDOWS.probabilities)
    assert Interview(own, horizon_months=36).scenarios.horizon_months == 36


def test_an_outlook_may_be_true_or_false():
    for flag, meant in ((True, {}), (False, None)):
        built = build_scenarios(HISTORY, outlook=flag).returns
        assert np.array_equal(built, build_scenarios(HISTORY, outlook=meant).returns)
        interview = Interview(MARKET, preset="recommended", outlook=flag)
        assert np.array_equal(interview.scenarios.returns, built)


@pytest.mark.parametrize("preset", ["recommended", "paper"])
def test_undo_leaves_no_trace_of_the_answers_taken_back(preset):
    straight, wavering = (answered(Interview(MARKET, preset=preset, seed=2), 2) for _ in range(2))
    for choice in ("gamble", "skip"):
        wavering.answer(choice)
    wavering.undo()
    wavering.undo()
    for more in (0, 2):
        assert answered(wavering, more).next_question() == answered(straight, more).next_question()
        assert (wavering.answers, wavering.result()) == (straight.answers, straight.result())


def test_undo_reopens_a_finished_interview_and_stops_at_the_start():
    interview = answered(Interview(MARKET, questions=1, seed=1), 1)
    (answer,) = interview.answers
    interview.undo()
    assert interview.next_question() == answer.question
    with pytest.raises(InvalidInput, match="no answer to undo"):
        interview.undo()


def test_a_result_says_why_it_is_provisional_until_it_is_not():
    interview = answered(Interview(MARKET, questions=6, seed=1), 5)
    early = interview.result()
    assert str(early).startswith("Provisional portfolio")
    assert "rests on 5 answers" in str(early)
    assert "provisional" not in str(answered(interview, 1).result()).lower()
    assert (early.provisional, interview.result().provisional) == (True, False)


@pytest.mark.parametrize("preset", ["recommended", "paper"])
def test_a_resumed_interview_goes_on_as_if_it_had_never_stopped(preset, tmp_path):
    terms = {"limits": {"capacity_for_loss": 0.3}, "plan": {"years": 5}, "horizon_months": 24}
    first = answered(Interview(MARKET, preset=preset, questions=3, **terms), 3)
    first.ask_more(2)
    first.undo()
    first.save(tmp_path / "interview.json")
    second = Interview.load(tmp_path / "interview.json", MARKET)
    assert second.to_json() == first.to_json()
    for more in (0, 3):
        assert answered(second, more).next_question() == answered(first, more).next_question()
        assert (second.result(), second.terms) == (first.result(), first.terms)
    assert [each.name for each in tmp_path.iterdir()] == ["interview.json"]


def test_it_survives_being_stored_in_another_form(text):
    def whole(digits):
        return int(float(digits)) if float(digits).is_integer() else float(digits)

    rewritten = json.dumps(json.loads(text, parse_float=whole), sort_keys=True, indent=1)
    for form in (rewritten, text.encode("utf-16"), text.encode("utf-8-sig"), "\ufeff" + text):
        assert Interview.from_json(form).to_json() == text


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:-40], "damaged, or is not JSON"),
        (lambda text: b"\x89PNG\xff", "damaged, or is not JSON"),
        (lambda text: "[" * 100_000, "damaged, or is not JSON"),
        (lambda text: text.replace('"seed": 1', '"seed": 2'), "does not match its checksum"),
        (lambda text: text.replace('interview": 1', 'interview": 2'), "saved in format 2"),
        (lambda text: '{"weights": {}}', "not a saved interview"),
        (json.loads, "Give the text"),
    ],
)
def test_a_damaged_interview_is_refused(text, damage, cause):
    with pytest.raises(InvalidInput, match=cause):
        Interview.from_json(damage(text))


def test_only_its_own_market_is_accepted(text):
    for own in (HISTORY, build_scenarios(HISTORY)):
        assert len(Interview.from_json(text, own).answers) == 2
    for other in ("us-industries", WINDOWS):
        with pytest.raises(InvalidInput, match="saved on other data"):
            Interview.from_json(text, other)


def test_a_file_that_cannot_be_reached_is_named(text, tmp_path):
    with pytest.raises(InvalidInput, match="nowhere cannot be read"):
        Interview.load(tmp_path / "nowhere")
    with pytest.raises(InvalidInput, match="cannot be saved as"):
        Interview.from_json(text).save(tmp_path / "no" / "folder.json")
    with pytest.raises(InvalidInput, match="is not a file"):
        Interview.from_json(text).save(tmp_path)
