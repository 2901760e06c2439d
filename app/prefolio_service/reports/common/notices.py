"""What both the pages and the PDF say, and the words that differ by how answers are read."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from prefolio.elicitation import MIN_ANSWERS, Terms
from prefolio_service.reports.common.formats import count, day, percent
from prefolio_service.services.portfolios.companies import MAX_COMPANY_SHARE
from prefolio_service.services.sessions.derived import has_mix
from prefolio_service.services.sessions.sign_offs import SignOff
from prefolio_service.services.sessions.state import State

HONEST = "Nobody can foresee markets, and this is not a full suitability assessment."
DO_NOT_ACT = "Do not act on this yet"
COULD_MOVE = "The remaining questions could still move the mix."
BY_JUDGEMENT = "This rests on your advisor’s judgement"
UNCLEAR = "Your answers do not yet give a clear picture."
UNPROVEN = "The mix is the best that the search found, and is not proven best."
NO_TRADES = "No trades are given until there is a mix to act on."
RISK_SCALE = "A risk level of 0 is cash, and 100 is a broad stock market."
RANKING = (
    "Each sum is our best estimate, from the answers, of how much more or less that mix is "
    "worth each year, once its risk is weighed against its return. It is not a forecast of gains."
)


class Heading(StrEnum):
    PROVISIONAL = "The provisional mix"
    WHY = "Why this one"
    CAPACITY = "What you can afford to lose"
    NEXT = "What to do next"
    BAND = "What gains and losses are worth to you"
    RISK = "Risk level"
    ANSWERS = "Your answers"
    COMPARED = "Portfolios compared"


class Notice(NamedTuple):
    """`lead` has no full stop, since it may be set as a heading."""

    lead: str
    words: str


@dataclass(frozen=True)
class ReadingWords:
    """`band` and `choosing` are said to the investor, and the others to a specialist."""

    answers: str
    criterion: str
    band: str
    choosing: str
    failed_check: str


_READINGS = {
    "none": ReadingWords(
        answers="Taken as given",
        criterion="Maximin",
        band="It takes each answer as exactly right, so after a slip you may lie outside it.",
        choosing="Each answer is taken as given, and rules out some attitudes to risk. The "
        "recommended mix is the one that does best for the remaining attitude that likes it least.",
        failed_check="Ask which the client meant.",
    ),
    "human": ReadingWords(
        answers="Allowed to be wrong",
        criterion="Least worst-case regret",
        band="It allows for wavering, slips and misjudged odds.",
        choosing="The answers point to a range of attitudes to risk, allowing for wavering, slips "
        "and misjudged odds. The recommended mix is the one that leaves none of those attitudes "
        "far from its own best mix.",
        failed_check="The mix allows for slips like this.",
    ),
}


def reading_words(terms: Terms) -> ReadingWords:
    return _READINGS[terms.reading.name]


def calculation(state: State) -> Notice | None:
    """What went wrong with the latest calculation, if anything."""
    if not state.incomplete:
        return None
    if state.failure or state.result is None:
        return Notice("Every answer is saved, but the calculation failed", state.failure or "")
    if state.result.status == "time_limit":
        return Notice(
            "The calculation ran out of time",
            "This is the best portfolio found so far, and there may be a better one.",
        )
    return Notice("Part of the calculation is missing", "The portfolio itself is complete.")


def provisional(state: State, signed: bool) -> Notice | None:
    """Why the answers alone do not yet give a mix to act on."""
    if state.result is None or not state.provisional:
        return None
    if has_mix(state):
        lead, why, remedy = DO_NOT_ACT, COULD_MOVE, ""
    elif state.progress.doubtful:
        lead = "We are not sure that we have understood you"
        why = UNCLEAR
        remedy = (
            " That happens easily: the questions are unfamiliar, and they look alike. We would "
            "rather ask a few more than suggest a mix that does not suit you. Take your time, and "
            "picture each sum as your own money."
        )
    else:
        lead = "A few more choices first"
        why = "There are too few answers so far to know what suits you."
        needed = count(MIN_ANSWERS - len(state.answers_in_force), "more choice")
        remedy = f" It takes {needed}, and skipped questions do not count."
    return Notice(BY_JUDGEMENT, why) if signed else Notice(lead, why + remedy)


def set_aside(state: State) -> Notice | None:
    if not (aside := len(state.progress.set_aside)):
        return None
    return Notice(
        f"{count(aside, 'answer was', 'answers were')} set aside",
        f"{'It pulls' if aside == 1 else 'They pull'} against the others, and the mix follows "
        "those that agree.",
    )


def broken_limits(broken: int) -> Notice | None:
    if not broken:
        return None
    return Notice(
        f"This mix breaks {count(broken, 'limit')}", f"“{Heading.CAPACITY}” shows by how much."
    )


def signed_on(sign_off: SignOff) -> str:
    return f"Signed off on {day(sign_off.at)}"


def outdated(sign_off: SignOff) -> Notice:
    return Notice(
        "The sign-off is out of date",
        f"An earlier result was signed off on {day(sign_off.at)}. The answers or settings have "
        "changed since, and nobody has signed the new result.",
    )


def trading_cost(cost: float, with_trades: bool = True) -> str:
    words = f"Trading is taken to cost {100 * cost:g}% of each sum traded."
    return words + " Taxes are not counted." * with_trades


def concentration(companies: Mapping[str, float], within: str = "this mix") -> Notice | None:
    if not companies:
        return None
    shares = ", ".join(f"{name}: {percent(share, 1)}" for name, share in companies.items())
    return Notice(
        f"Over {percent(MAX_COMPANY_SHARE)} of {within} is in one company",
        f"{shares}. Going by the name, {'that is' if len(companies) == 1 else 'each is'} a single "
        "company, which can lose most of its value for good. The figures here understate that "
        "risk, and a broad fund would spread it.",
    )
