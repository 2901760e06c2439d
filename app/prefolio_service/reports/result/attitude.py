"""What the answers say, in plain words."""

from collections import Counter

from prefolio.elicitation import Choice, CoinToss, LossTrade, Terms
from prefolio_service.reports.common.formats import money
from prefolio_service.services.sessions.derived import description_of
from prefolio_service.services.sessions.state import State

_DONE: dict[Choice, str] = {
    "sure": "took the sure amount {}",
    "gamble": "took the gamble {}",
    "indifferent": "found them about the same {}",
    "skip": "skipped {}",
}


def attitude_in_words(state: State) -> list[str]:
    description = description_of(state)
    if description is None:
        return []
    facts = [_coin_toss(description.coin_toss, state.terms)]
    if description.loss_trade:
        facts += _loss_trade(description.loss_trade, state.terms)
    return [*facts, tally(state)]


def tally(state: State) -> str:
    """Counts all that the person did, whether or not it is in use."""
    choices = Counter(each.choice for each in state.answers)
    done = [words.format(_times(choices[each])) for each, words in _DONE.items() if choices[each]]
    if not done:
        return "You have not answered yet."
    *first, last = done
    return f"You {', '.join(first)}{' and ' * bool(first)}{last}."


def _times(number: int) -> str:
    return {1: "once", 2: "twice"}.get(number, f"{number} times")


def _coin_toss(toss: CoinToss, terms: Terms) -> str:
    low, high, least, most = (
        money(outcome * terms.question_amount, terms.currency, signed=True)
        for outcome in (toss.low, toss.high, toss.worth_at_least, toss.worth_at_most)
    )
    worth = f"of about {least}" if least == most else f"somewhere from {least} to {most}"
    return f"To you, a coin toss between {low} and {high} is worth a sure amount {worth}."


def _loss_trade(trade: LossTrade, terms: Terms) -> list[str]:
    def sum_of(outcome: float) -> str:
        return money(outcome * terms.question_amount, terms.currency)

    risk = f"an even chance of losing {sum_of(trade.loss)}"
    facts = []
    if trade.refused_up_to:
        facts.append(f"Winning {sum_of(trade.refused_up_to)} would not tempt you into {risk}.")
    if trade.accepted_from is not None:
        facts.append(f"You would accept {risk} if you could win {sum_of(trade.accepted_from)}.")
    return facts
