"""A session's log, line by line."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from prefolio.elicitation import Answered, Kind, Terms
from prefolio_service.reports.common.band import SHAPE_NAMES
from prefolio_service.reports.common.formats import MINUS, money
from prefolio_service.reports.common.terms import terms_in_words
from prefolio_service.services.sessions.state import Logged, State
from prefolio_service.store.base import Json

EVENTS: dict[str, str] = {
    Kind.START: "Session started",
    Kind.ANSWER: "Answered",
    Kind.CHANGE: "Changed an answer",
    Kind.WITHDRAW: "Withdrew an answer",
    Kind.BACK: "Went back a question",
    Kind.PROCEED: "Went on despite a conflict",
    Kind.FINISH: "Finished early",
    Kind.MORE: "Asked for more questions",
    Kind.SHAPE: "Switched the utility’s shape",
    Kind.CAPACITY: "Stated capacity for loss",
    Kind.RECOMPUTE: "Calculated again",
    Kind.REBASE: "Re-solved on other data",
    Kind.AMEND: "Changed the limits, plan or outlook",
}


@dataclass(frozen=True)
class Line:
    """`fate` says why an answer does not count, or is empty if it does."""

    entry: Logged
    event: str
    answered: Answered | None
    fate: str
    conditions: list[str]


def log_lines(state: State) -> list[Line]:
    standing = {each.step for each in state.answers}

    def line(entry: Logged) -> Line:
        answered = state.answer_at(entry.step)
        fate = ""
        if answered and entry.kind in (Kind.ANSWER, Kind.CHANGE):
            if entry.step not in standing:
                fate = "Replaced" if state.answer_to(answered.id) else "Withdrawn"
            elif answered.id in state.progress.set_aside:
                fate = "Set aside"
        conditions = [condition_in_symbols(condition) for condition in entry.conditions]
        return Line(entry, EVENTS[entry.kind], answered, fate, conditions)

    return [line(entry) for entry in state.log]


def settings_in_words(state: State, changed: Mapping[int, Terms]) -> dict[int, str]:
    """By step, the shape, the capacity for loss or the other terms that its entry set."""

    def words(step: int, terms: Terms) -> str:
        if state.log[step].kind == Kind.SHAPE:
            return SHAPE_NAMES[terms.shape]
        if state.log[step].kind == Kind.AMEND:
            every = {"Amount": money(terms.amount, terms.currency), **terms_in_words(terms)}
            return ". ".join(f"{name}: {words}" for name, words in every.items())
        if terms.capacity_for_loss is None:
            return "any loss"
        return money(terms.capacity_for_loss * terms.balance, terms.currency)

    return {step: words(step, terms) for step, terms in changed.items()}


def condition_in_symbols(condition: Json) -> str:
    """A step function psi_j, which is 0 elsewhere, and its bound c_j."""
    pieces = ", ".join(
        f"{psi:.6g} on [{start:.6g}, {end:.6g})"
        for psi, (start, end) in zip(condition["psi"], pairwise(condition["t"]), strict=True)
    )
    return f"ψ = {pieces}; c = {condition['bound']:g}".replace("-", MINUS)
