"""Whole interviews under `error_model: human`."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import prefolio
from prefolio.elicitation.advice.description import describe, risk_estimate, telling_answers
from prefolio.elicitation.loop import advance, literal_reading
from prefolio.elicitation.state import Event, InterviewState, Kind
from prefolio.elicitation.terms import RequestedTerms, terms_for
from prefolio.experiments.investors import USUAL_FAMILIES, Investor, power, simulated_investors
from prefolio.experiments.simulation import Simulation
from prefolio.experiments.simulation_summary import Summary
from prefolio.markets.risk_levels import risk_label
from tests.support.elicitation import MARKET, scenarios_of

SMALL = scenarios_of(MARKET.returns[::8])


def truthfully(aversion):
    investor = Investor("crra", power(aversion))
    return lambda question: investor.choose(question, 0, np.random.default_rng(0))


def wrongly(question):
    return "gamble" if question.expected == "sure" else "sure"


def played(rule, market=SMALL, **terms):
    request = RequestedTerms(**{"error_model": "human", "seed": 1} | terms)
    state = InterviewState(scenarios=market, terms=terms_for(request, market))
    state = advance(state, Event(Kind.START), 30, solve=False)
    while asked := state.progress.pending:
        state = advance(state, Event(Kind.ANSWER, asked, rule(asked.split)), 30, solve=False)
    return advance(state, Event(Kind.RECOMPUTE), 30)


@cache
def crra(aversion):
    return played(truthfully(aversion))


def assert_reproduced(state):
    result = state.solved()
    again = prefolio.solve(prefolio.Problem.model_validate_json(state.problem().model_dump_json()))
    assert again.weights == pytest.approx(result.weights, abs=1e-9)
    assert (again.value, again.regret) == pytest.approx((result.value, result.regret), abs=1e-9)


@pytest.mark.parametrize(
    "terms",
    [
        {"shape": "prudent"},
        {"shape": "s_shaped"},
        {"shape": "increasing"},
        {"scheme": "random", "domain": [-1.0, 3.0], "tolerance": 0.02},
        {"lipschitz": 2.0, "limits": {"capacity_for_loss": 0.05}},
    ],
    ids=str,
)
def test_the_problem_reproduces_the_result(terms):
    state = played(truthfully(5), questions=5, **terms)
    assert state.problem().utility.shape == state.terms.shape
    assert_reproduced(state)


def test_what_other_interviews_on_the_market_found_changes_no_result():
    boldest = max(weights := crra(2).solved().weights, key=weights.get)
    found = []
    for limits in (None, {"assets": {boldest: {"max": 0.1}}}, {"capacity_for_loss": 0.05}, None):
        state = played(truthfully(2), limits=limits)
        alone = replace(state, scenarios=replace(SMALL))
        assert state.solved() == alone.solve(30)
        found.append(state.solved().weights[boldest])
    assert found[0] == found[3] > 0.1 + 1e-9 > found[1]


def test_the_posteriors_quantiles_are_numpys():
    state = crra(2)
    beliefs = state.reading.beliefs(state.questionnaire, state.answers)
    for figures in (beliefs.regrets.T, beliefs.regrets[:, 0]):
        for levels in (0.5, [0.06, 0.94, 1.0]):
            expected = np.quantile(
                figures, levels, -1, weights=beliefs.shares, method="inverted_cdf"
            )
            assert np.array_equal(beliefs.quantile(figures, levels), expected)


def test_the_band_is_the_envelope_of_the_problems_utilities():
    band, (mixture,) = crra(4).result.band, crra(4).problem().preferences
    levels = np.array([np.interp(band.t, each.t, each.u) for each in mixture.candidates]).T
    scaled = (levels - levels[0]) / (levels[-1] - levels[0])
    assert band.lower == pytest.approx(scaled.min(axis=1), abs=1e-7)
    assert band.upper == pytest.approx(scaled.max(axis=1), abs=1e-7)


def test_fallible_investors_are_served_better_than_by_the_literal_reading():
    request = RequestedTerms(error_model="human")
    simulation = Simulation(SMALL, request, respondent="fallible", every_step=False)
    allowed, literal = [], []
    for index, investor in enumerate(simulated_investors(USUAL_FAMILIES, 20, seed=1)):
        (state,) = simulation.interview("guided", investor, index)
        allowed.append([simulation.standing(state, investor)])
        literal.append([simulation.standing(literal_reading(state, 30), investor)])
    allowed, literal = Summary(allowed), Summary(literal)
    assert allowed.losses[-1] < 0.6 * literal.losses[-1]
    assert allowed.covered > 0.8 > literal.covered
    assert allowed.within_regret >= 0.8


def test_one_slip_is_checked_again_and_forgiven_but_the_literal_reading_sets_it_aside():
    slips = [wrongly]

    def rule(question):
        return (slips.pop() if slips and question.expected == "sure" else truthfully(4))(question)

    # The first interview with a check whose right answer is the sure amount.
    seed, state = next(
        (seed, s) for seed in range(1, 9) if (s := played(rule, seed=seed)) and not slips
    )
    (slip,) = [each for each in state.answers if each.failed_check]
    assert state.answers[slip.step].question.is_check
    assert (state.provisional, state.inconsistent, state.progress.set_aside) == (False, False, [])
    assert state.result.weights == pytest.approx(
        played(truthfully(4), seed=seed).result.weights, abs=0.15
    )
    literal = literal_reading(state, 30)
    assert literal.progress.set_aside == [slip.id]
    assert (literal.problem().criterion, literal.result.regret) == ("maximin", None)


def test_careless_answers_are_doubted_until_careful_ones_follow():
    interview = prefolio.Interview(SMALL, error_model="human", seed=1, questions=8)
    while question := interview.next_question():
        interview.answer(wrongly(question))
    assert interview.doubtful
    assert interview.provisional
    before = interview.result().regret
    interview.ask_more()
    assert prefolio.solve(interview.problem()).weights == pytest.approx(interview.result().weights)
    for count in range(1, 9):
        interview.answer(truthfully(3)(interview.next_question()))
        assert interview.doubtful or count >= 6
    assert not interview.provisional
    assert interview.result().regret < before
    with pytest.raises(prefolio.InvalidInput, match="at most 300"):
        interview.ask_more(290)


def test_a_doubtful_investor_gets_no_label():
    state = played(wrongly)
    assert state.inconsistent
    assert describe(state.questionnaire, state.answers).estimate is None


@pytest.mark.parametrize(
    ("rule", "stocks"),
    [
        (lambda _: "sure", (0, 0.2)),
        (lambda question: question.expected or "gamble", (0.95, 1)),
        (lambda q: "sure" if q.low < 0 or q.probability < 0.1 else "gamble", (0, 0.2)),
    ],
    ids=["always sure", "gambles at any fair odds", "refuses every loss"],
)
def test_a_firm_taste_is_served_and_not_doubted(rule, stocks):
    state = played(rule)
    assert not state.provisional
    assert stocks[0] <= state.result.weights["asset 0"] <= stocks[1] + 1e-9


@pytest.mark.parametrize("questions", [6, 12])
def test_whoever_gambles_at_any_odds_fails_checks_on_the_other_side(questions):
    state = played(lambda _: "gamble", questions=questions)
    assert {each.question.expected for each in state.answers} == {None, "sure"}
    assert state.provisional


def test_a_late_streak_brings_a_check():
    answers = iter([None] * 8 + ["gamble"] * 8)
    state = played(lambda q: q.expected or next(answers) or truthfully(4)(q), questions=16)
    assert "sure" in [each.question.expected for each in state.answers[10:]]


def test_few_who_repeat_their_last_choice_end_final_in_a_bold_mix():
    request = RequestedTerms(error_model="human", seed=40)
    simulation = Simulation(SMALL, request, every_band=False, respondent="sticky", every_step=False)
    ends = [simulation.run("guided", Investor("crra", power(5)), index)[-1] for index in range(15)]
    assert sum(not each.doubtful and each.weights[0] > 0.8 for each in ends) <= 1


@pytest.mark.parametrize(("seed", "answers"), [(14, "gggggsgsssss"), (19, "ggggssgssgss")])
def test_the_label_is_that_of_the_mix_under_any_shape(seed, answers):
    choices = iter(answers)
    state = played(
        lambda q: q.expected or {"g": "gamble", "s": "sure"}[next(choices)],
        seed=seed,
        shape="s_shaped",
    )
    estimate = state.risk_estimate()
    assert estimate.lowest <= estimate.level == state.risk_level <= estimate.highest
    assert estimate.label == risk_label(state.risk_level)


def test_a_limit_lowers_the_mixs_level_and_not_the_persons():
    free, held = crra(1.5), played(truthfully(1.5), limits={"assets": {"asset 0": {"max": 0.1}}})
    assert held.risk_level < 60 < held.risk_estimate().level
    assert held.risk_estimate().level == pytest.approx(free.risk_level, abs=15)


def test_any_term_but_those_known_to_have_no_bearing_solves_again():
    state = crra(4)

    def result_after(**changes):
        event = Event(Kind.AMEND, terms=state.terms.model_copy(update=changes))
        return advance(state, event, 30).result

    assert result_after(seed=2).weights is state.result.weights
    assert result_after(tolerance=0.2).weights != state.result.weights


def test_skips_and_withdrawals_say_nothing():
    skipped = played(lambda _: "skip", questions=5)
    assert skipped.provisional
    state = played(lambda _: "sure", questions=1)
    assert state.result.weights != skipped.result.weights
    state = advance(state, Event(Kind.WITHDRAW, state.answers[0].asked, "sure"), 30)
    assert state.result.weights == pytest.approx(skipped.result.weights)


@pytest.mark.parametrize("aversion", [1.5, 8])
def test_the_description_brackets_the_truth(aversion):
    state, investor = crra(aversion), Investor("crra", power(aversion))
    found = describe(state.questionnaire, state.answers)
    toss, trade = found.coin_toss, found.loss_trade

    def worth(low, high):
        return investor.certainty_equivalent(np.array([low, high]), np.full(2, 0.5))

    assert toss.worth_at_least <= worth(toss.low, toss.high) <= toss.worth_at_most
    assert worth(-trade.loss, trade.refused_up_to) <= 0
    assert trade.accepted_from is None or worth(-trade.loss, trade.accepted_from) >= 0
    assert aversion / 3 < found.estimate.least < aversion < found.estimate.most < 2 * aversion


@pytest.mark.parametrize("error_model", ["none", "human"])
def test_telling_answers_bracket_the_person_and_move_the_estimate_as_they_point(error_model):
    questionnaire, answers = (
        replace(crra(4).questionnaire, error_model=error_model),
        crra(4).answers,
    )
    telling = telling_answers(questionnaire, answers)
    assert len(telling) == 3
    assert {each.choice for each in telling} == {"sure", "gamble"}

    def without(choice):
        kept = [each for each in answers if each not in telling or each.choice != choice]
        return risk_estimate(questionnaire, kept).aversion

    assert without("sure") < without(None) < without("gamble")
    assert telling_answers(questionnaire, []) == []


def test_the_service_stores_a_doubtful_session_and_its_problem_solves_to_the_result(owner):
    terms = {"error_model": "human", "seed": 1, "questions": 7}
    session = owner.post("/api/v1/sessions", json=terms).json()
    path = f"/api/v1/sessions/{session['id']}"
    while question := session["question"]:
        choice = "gamble" if question["probability"] < 0.5 else "sure"
        reply = {"question": question["id"], "choice": choice}
        session = owner.post(f"{path}/answers", json=reply).json()
    assert (session["doubtful"], session["provisional"]) == (True, True)
    again = owner.post("/api/v1/solve", json=owner.get(f"{path}/problem").json()).json()
    for field in ("weights", "value", "regret"):
        assert again[field] == pytest.approx(session["result"][field], abs=1e-9)
