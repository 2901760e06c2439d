"""Why the mix is this one, in the investor's own answers and money."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from prefolio.elicitation import (
    ABOUT_AS_GOOD,
    Answer,
    Nearby,
    RiskEstimate,
    Terms,
    telling_answers,
)
from prefolio.errors import PrefolioError
from prefolio.markets import History, RiskLabel, stock_assets
from prefolio_service.reports.common.answers import chances, gain
from prefolio_service.reports.common.formats import percent, rough_money, span
from prefolio_service.reports.common.sums import asked_about, on_what, until_the_day
from prefolio_service.services.sessions.state import State

_log = logging.getLogger(__name__)

# As returns a year.
_TRIFLING_DOUBT, _LARGE_DOUBT = 0.0001, 0.01
# Bad outcomes that are closer than this, as returns, are not a range worth naming.
_MIN_LEEWAY = 0.005
_LABELS: dict[RiskLabel, str] = {
    "very bold": "very willing to take risks",
    "bold": "willing to take risks",
    "balanced": "neither bold nor cautious",
    "cautious": "cautious",
    "very cautious": "very cautious",
}


@dataclass(frozen=True)
class Reasons:
    """`leeway` is the range that would do about as well, and `doubt` what not knowing may cost."""

    lead: str
    before_answers: str
    answers: list[str]
    leeway: str | None
    doubt: str | None


def reasons_for(
    state: State, history: History, weights: Mapping[str, float], estimate: RiskEstimate | None
) -> Reasons:
    telling = telling_answers(state.questionnaire, state.answers_in_force)
    return Reasons(
        _lead(state, estimate),
        f"{asked_about(state.terms)} These choices counted most:".lstrip(),
        [_answer(each, state.terms) for each in telling],
        _leeway(state, history, weights),
        _doubt(state),
    )


def _lead(state: State, estimate: RiskEstimate | None) -> str:
    words = "The mix follows from your answers."
    if estimate:
        words = f"Going by your answers, you are {_LABELS[estimate.label]}."
    binding = [
        each for each in (state.result.limits if state.result else ()) if each.status == "binding"
    ]
    if caps := [each.limit for each in binding if each.name is None]:
        reason = "what you can afford to lose"
        if caps[0] == state.terms.cap_for_the_day:
            reason = f"needing the money in {until_the_day(state.terms)}"
        words += f" They would allow a bolder mix, but {reason} holds it back."
    elif binding:
        words += " Your advisor’s limits also shape the mix."
    if not state.terms.utility_class.concave:
        words += " This is the best mix that we found, and a better one may exist."
    return words


def _answer(answer: Answer, terms: Terms) -> str:
    question = answer.question
    sure = f"a sure {gain(question.sure, terms)}"
    gamble = (
        f"{chances(question)[0]} chances in 100 of {gain(question.high, terms)}, otherwise "
        f"{gain(question.low, terms)}"
    )
    if answer.choice == "sure":
        return f"You played safe: you took {sure} rather than {gamble}."
    if answer.choice == "gamble":
        return f"You took a risk: you passed up {sure} for {gamble}."
    return f"You found {sure} about as good as {gamble}."


def _leeway(state: State, history: History, weights: Mapping[str, float]) -> str | None:
    terms = state.terms
    try:
        similar = Nearby(state).about_as_good(np.array(list(weights.values())))
    except PrefolioError:
        _log.exception("No similar mixes for session %s", state.record.id)
        return None
    if stocks := stock_assets(history):
        shares = similar @ np.isin(history.assets, list(stocks))
        least, most = percent(shares.min()), percent(shares.max())
        mixes = f"Anything from {least} to {most} in stocks"
    else:
        outcomes, weighing = state.scenarios.returns @ similar.T, state.scenarios.probabilities
        bad = np.quantile(outcomes, 0.1, axis=0, weights=weighing, method="inverted_cdf")
        if np.ptp(bad) < _MIN_LEEWAY:
            return None
        least, most = (
            rough_money(end * terms.balance, terms.currency, signed=True)
            for end in (bad.max(), bad.min())
        )
        mixes = f"Safer and bolder mixes, with a bad outcome from {least} to {most},"
    if least == most:
        return None
    cost = rough_money(ABOUT_AS_GOOD * terms.balance, terms.currency, digits=2)
    return f"{mixes} would suit you about as well, to within {cost} a year{on_what(terms)}."


def _doubt(state: State) -> str | None:
    terms, result = state.terms, state.result
    if result is None or result.regret is None:
        return None
    months = terms.horizon_months
    yearly = result.regret * 12 / months
    if yearly < _TRIFLING_DOUBT:
        return "Any doubt about you that remains would cost you next to nothing."
    cost = rough_money(yearly * min(months / 12, 1) * terms.balance, terms.currency, digits=2)
    period = "a year" if months >= 12 else f"in {span(months)}"
    remedy = " A few more questions would narrow that." if yearly > _LARGE_DOUBT else ""
    return (
        f"Some doubt about you remains. It could cost you up to about {cost} {period}"
        f"{on_what(terms)}, against the mix that you would get if we knew you perfectly.{remedy}"
    )
