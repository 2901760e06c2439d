"""How simulated investors answer: truthfully, or with the errors that real people make.

None of this shares code with the error model that it is used to test.
"""

from collections.abc import Callable
from itertools import count

import numpy as np

from prefolio.elicitation.questions import Choice, Question
from prefolio.experiments.investors import Investor

Respond = Callable[[Question], Choice]


def truthful(investor: Investor, random: np.random.Generator, noise: float = 0.0) -> Respond:
    return lambda question: investor.choose(question, noise, random)


def fallible(investor: Investor, random: np.random.Generator) -> Respond:
    """Wavers on the sure amount, slips, and feels odds as d p^a / (d p^a + (1 - p)^a)."""
    scale, slip = 0.06 * np.exp(0.5 * random.normal()), random.uniform(0, 0.08)
    a, d = random.uniform(0.5, 1), random.uniform(0.8, 1.1)

    def respond(question: Question) -> Choice:
        p = question.probability
        lead = _lead(investor, question, d * p**a / (d * p**a + (1 - p) ** a))
        return _side((lead + scale * random.logistic() > 0) != (random.random() < slip))

    return respond


def habitual(investor: Investor, random: np.random.Generator) -> Respond:
    """Feels odds as exp(-(-ln p)^a), misreads them afresh each time, and often repeats a choice."""
    a, misreading = random.uniform(0.55, 1), random.uniform(0.03, 0.12)
    habit, last = random.uniform(0, 0.2), None

    def respond(question: Question) -> Choice:
        nonlocal last
        if last is None or random.random() >= habit:
            felt = np.exp(-((-np.log(question.probability)) ** a)) + misreading * random.normal()
            last = _side(_lead(investor, question, float(np.clip(felt, 0, 1))) > 0)
        return last

    return respond


def sticky(investor: Investor, random: np.random.Generator) -> Respond:
    """Repeats their last choice unread, from 4 to 9 times in 10, and is otherwise truthful."""
    habit, last = random.uniform(0.4, 0.9), None

    def respond(question: Question) -> Choice:
        nonlocal last
        if last is None or random.random() >= habit:
            last = investor.choose(question, 0, random)
        return last

    return respond


def tiring(investor: Investor, random: np.random.Generator) -> Respond:
    """Feels odds as p^a / (p^a + (1 - p)^a)^(1/a), and guesses ever more often."""
    a, fatigue, asked = random.uniform(0.6, 1), random.uniform(0, 0.03), count()

    def respond(question: Question) -> Choice:
        if random.random() < fatigue * next(asked):
            return _side(random.random() < 0.5)
        p = question.probability
        lead = _lead(investor, question, p**a / (p**a + (1 - p) ** a) ** (1 / a))
        return _side(lead + 0.06 * random.normal() > 0)

    return respond


def clicking(_investor: Investor, random: np.random.Generator) -> Respond:
    """Takes either side at random."""
    return lambda _question: _side(random.random() < 0.5)


RESPONDENTS: dict[str, Callable[[Investor, np.random.Generator], Respond]] = {
    "truthful": truthful,
    "fallible": fallible,
    "habitual": habitual,
    "sticky": sticky,
    "tiring": tiring,
    "clicking": clicking,
}


def _lead(investor: Investor, question: Question, felt: float) -> float:
    """How far the sure amount exceeds the gamble's worth at the `felt` odds, over its spread."""
    ends = np.array([question.low, question.high])
    worth = investor.certainty_equivalent(ends, np.array([1 - felt, felt]))
    return (question.sure - worth) / (question.high - question.low)


def _side(sure: bool) -> Choice:
    return "sure" if sure else "gamble"
