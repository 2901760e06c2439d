"""What an advisor must weigh before signing a session off, the gravest first."""

from collections.abc import Iterator
from dataclasses import dataclass

from prefolio.elicitation import MIN_ANSWERS, VERY_FAST_SECONDS, Kind, Terms
from prefolio.markets import History
from prefolio_service.contract.explanation import Tone
from prefolio_service.reports.common.answers import CHOICE_NAMES
from prefolio_service.reports.common.formats import count, day, percent, rough_money
from prefolio_service.reports.common.limits import limit_in_words
from prefolio_service.reports.common.notices import COULD_MOVE, reading_words
from prefolio_service.reports.common.sums import until_the_day
from prefolio_service.reports.comparison.portfolios import SideBySide, comparison_of
from prefolio_service.reports.result.recommendation import (
    Recommendation,
    recommendation_of,
    warnings_for,
)
from prefolio_service.services.advice.concerns import likely_to_fail, too_risky_for_the_day
from prefolio_service.services.markets.datasets import history_of
from prefolio_service.services.operations.solve_lock import solve_lock
from prefolio_service.services.sessions.attitudes import Change, attitude_change, attitudes_of
from prefolio_service.services.sessions.derived import consistency_of, has_mix, shown_weights
from prefolio_service.services.sessions.sign_offs import SignOff
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db, release
from prefolio_service.store.sessions import StoredSession

_ORDER: tuple[Tone, ...] = ("danger", "warning", "plain")
_ON_THE_DAY = {
    None: "Ask whether it must all be there, and put the answer in the plan.",
    False: "The client says that it could wait. Ask whether it could wait for years.",
    True: "It must all be there, and no mix within the market and your limits is safer.",
}


@dataclass(frozen=True)
class Point:
    tone: Tone
    lead: str
    words: str


@dataclass(frozen=True)
class Briefing:
    """An advisor also sees a `mix` that is kept from the client, since they may sign it."""

    mix: Recommendation | None
    comparison: SideBySide
    points: list[Point]


def briefing_on(db: Db, state: State, sign_off: SignOff | None) -> Briefing:
    history, comparison = history_of(db, state.dataset), comparison_of(db, state, sign_off)
    previous = state.record.previous_id and db.get(StoredSession, state.record.previous_id)
    pair = [state, load_state(db, previous)] if previous else []
    fee = db.get_one(Advisor, state.record.advisor_id).fee if state.record.advisor_id else None
    release(db)
    change = attitude_change(attitudes_of(pair))
    withheld = shown_weights(state) if state.result and not has_mix(state) else None
    with solve_lock():
        mix = recommendation_of(state, history, comparison.funds, withheld)
    points = points_to_decide(state, history, None if withheld else mix, comparison, change, fee)
    return Briefing(mix, comparison, points)


def points_to_decide(
    state: State,
    history: History,
    mix: Recommendation | None,
    comparison: SideBySide,
    change: Change | None,
    usual_fee: float | None,
) -> list[Point]:
    """`change` is in the client's attitude, since the session before this yearly review."""
    points = [
        *_standing(state),
        *_change(change),
        *_answers(state),
        *(_risks(state, mix) if mix else ()),
        *(
            Point("warning", f"The client is warned: “{lead}”", words)
            for lead, words in warnings_for(state, history)
        ),
        *_fee(state.terms, usual_fee),
        *_portfolios(comparison),
    ]
    return sorted(points, key=lambda point: _ORDER.index(point.tone))


def _standing(state: State) -> Iterator[Point]:
    used = len(state.answers_in_force)
    if state.progress.doubtful:
        yield Point(
            "danger",
            "The answers look careless",
            "They fit random clicking better than any attitude to risk, so the client’s result "
            "has no mix. Go through more questions together before you advise.",
        )
    elif used < MIN_ANSWERS:
        yield Point(
            "danger",
            "Too few answers to advise on",
            f"The client’s result has no mix until {MIN_ANSWERS} answers count, and {used} do.",
        )
    elif state.provisional:
        yield Point("warning", "Not finished", COULD_MOVE)


def _change(change: Change | None) -> Iterator[Point]:
    if change and change.evidence != "none":
        how = "Clearly" if change.evidence == "clear" else "Perhaps"
        lead = f"{how} {change.direction} than on {day(change.before.at)}"
        yield Point("warning", lead, "Ask what has changed before you move their money.")


def _answers(state: State) -> Iterator[Point]:
    found = consistency_of(state)
    if aside := len(state.progress.set_aside):
        words = "The mix ignores what contradicts the other answers. Ask which the client meant."
        yield Point("warning", f"{count(aside, 'answer')} set aside", words)
    if (failed := found.checks_asked - found.checks_passed) and not state.progress.doubtful:
        lead = f"{failed} of {count(found.checks_asked, 'check')} failed"
        tone: Tone = "warning" if state.reading.as_given else "plain"
        yield Point(tone, lead, reading_words(state.terms).failed_check)
    if 3 * found.very_fast > found.answered:
        words = f"{found.very_fast} of {found.answered} took under {VERY_FAST_SECONDS:g} seconds."
        yield Point("warning", "Answered very fast", f"{words} Ask whether they were read.")
    if found.same_side:
        words = (
            f"Every choice was “{CHOICE_NAMES[found.same_side].lower()}”. Confirm that it is meant."
        )
        yield Point("warning", "Always the same answer", words)


def _risks(state: State, mix: Recommendation) -> Iterator[Point]:
    terms, projection, plan = state.terms, mix.prospects.projection, mix.prospects.plan
    if not terms.capacity_asked and terms.capacity_for_loss is not None:
        source = "before the sum changed" if state.count(Kind.CAPACITY) else "an earlier session"
        words = f"The cap of {percent(terms.capacity_for_loss)} is from {source}."
        yield Point("warning", "Capacity for loss not confirmed", f"{words} Ask if it still holds.")
    elif not terms.capacity_asked and not (terms.limits and terms.limits.capacity_for_loss):
        words = "The client has not said what they can afford to lose, and you have set no cap."
        yield Point("warning", "No capacity for loss", words)
    if plan and mix.shortfall:
        tone: Tone = "danger" if likely_to_fail(projection) else "warning"
        yield Point(tone, "The plan is in doubt", " ".join(plan.findings))
    if too_risky_for_the_day(state, mix.weights):
        loss = rough_money(state.tail_loss_of(mix.weights) * terms.balance, terms.currency)
        words = (
            f"It is wanted in {until_the_day(terms)}, and the worst 1 in 20 outcomes lose {loss} "
            f"on average. {_ON_THE_DAY[terms.needed_on_the_day]}"
        )
        yield Point("danger", "The money may not be there on the day", words)
    if mix.concentration:
        yield Point("warning", *mix.concentration)
    if binding := [limit_in_words(each, terms) for each in mix.limits if each.status == "binding"]:
        words = " ".join(f"{each.subject}: {each.allowed}." for each in binding)
        yield Point("plain", "Limits hold the mix where it is", words)


def _fee(terms: Terms, usual: float | None) -> Iterator[Point]:
    """A session that was begun alone, or before the fee was set, does not count it."""
    stated = terms.outlook is not None and terms.outlook.advisor_fee is not None
    if usual and not stated and not (terms.assumptions and terms.assumptions.advisor_fee):
        remedy = "Press Change and save" if terms.outlook else "Give the session an outlook"
        words = f"The figures are before your {percent(usual, 2)} a year. {remedy} to take it off."
        yield Point("warning", "Your fee is not counted", words)


def _portfolios(comparison: SideBySide) -> Iterator[Point]:
    if comparison.hedging:
        yield Point("warning", *comparison.hedging)
    for row in comparison.held:
        if row.concentration:
            yield Point("warning", *row.concentration)
        if row.verdict:
            notes = row.candidate.stored.notes if row.candidate.stored else []
            tone: Tone = "warning" if row.candidate.broken or notes else "plain"
            lead = f"{row.name}: {row.verdict.lead[:-1].lower()}"
            yield Point(tone, lead, " ".join([row.verdict.reason, *notes]))
    if comparison.best_model:
        yield Point("plain", "Model portfolios", comparison.best_model)
