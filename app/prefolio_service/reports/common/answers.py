"""Questions and answers in the investor's own money."""

from prefolio.elicitation import Choice, Question, Terms
from prefolio_service.reports.common.formats import money

CHOICE_NAMES: dict[Choice, str] = {
    "sure": "The sure amount",
    "gamble": "The gamble",
    "indifferent": "About the same",
    "skip": "Skipped",
}


def gain(outcome: float, terms: Terms) -> str:
    """A question's outcome, to the last digit."""
    return money(outcome * terms.question_amount, terms.currency, signed=True, exact=True)


def chances(question: Question) -> tuple[int, int]:
    """In 100: of the high outcome, and of the low one."""
    high = round(question.probability * 100)
    return high, 100 - high


def gamble_in_words(question: Question, terms: Terms) -> str:
    high, low = gain(question.high, terms), gain(question.low, terms)
    return f"{high} with a chance of {chances(question)[0]} in 100, otherwise {low}"
