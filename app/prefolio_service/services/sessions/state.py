"""A stored session at one step, read from its log."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, cast

from sqlalchemy import bindparam, select

from prefolio.elicitation import Asked, Choice, Event, InterviewState, Kind, Progress
from prefolio.problems import Extra, Result
from prefolio_service.errors import NotFound
from prefolio_service.services.markets.bases import Basis, basis_of, read_terms
from prefolio_service.services.operations.timing import timed
from prefolio_service.services.sessions.scenario_sets import scenarios_at
from prefolio_service.store.base import Json
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.sessions import Entry, Step, StoredSession


class Logged(NamedTuple):
    """An `Entry` as plain values. Entries never change, so they need none of the ORM's work."""

    step: int
    kind: str
    at: datetime
    question: Json | None
    choice: str | None
    seconds: float | None
    preferences: list[Json]
    conditions: list[Json]


# Statements that every answer needs are built once, since building costs more than running them.
_STEPS = (
    select(Step.step, Step.terms, Step.progress, Step.result, Step.failure, StoredDataset)
    .join_from(Step, StoredSession)
    .join(StoredDataset)
    .where(Step.session_id == bindparam("id"))
)
_LATEST = _STEPS.order_by(Step.step.desc()).limit(1)
_AT = _STEPS.where(Step.step == bindparam("step"))
_LOG = (
    select(*(Entry.__table__.c[name] for name in Logged._fields))
    .where(Entry.session_id == bindparam("id"), Entry.step <= bindparam("step"))
    .order_by(Entry.step)
)


@dataclass(frozen=True, kw_only=True)
class State(InterviewState):
    """`log[step]` is the stored entry for `events[step]`.

    A state that has just been reached still has the result of the `preceding` step.
    """

    record: StoredSession
    dataset: StoredDataset
    log: Sequence[Logged] = ()
    basis: Basis | None = None
    preceding: Result | None = None
    # `derived.full_result` adds the certainty equivalent for those who read it.
    include: tuple[Extra, ...] = ("band",)

    def solve(self, time_limit: float) -> Result:
        with timed("session"):
            return super().solve(time_limit)


def load_state(db: Db, record: StoredSession, step: int | None = None) -> State:
    """The session as it stood at `step`, or as it stands now."""
    stored = db.execute(_LATEST if step is None else _AT, {"id": record.id, "step": step}).first()
    if stored is None:
        raise NotFound("This session has no such step, or it has just been deleted.")
    rows = db.connection().execute(_LOG, {"id": record.id, "step": stored.step}).all()
    log = list(map(Logged._make, rows))
    dataset = stored.StoredDataset
    terms, basis = read_terms(db, stored.terms), basis_of(db, stored.terms)
    return State(
        record=record,
        dataset=dataset,
        log=log,
        scenarios=scenarios_at(db, record.id, stored.step, dataset, terms, basis),
        basis=basis,
        terms=terms,
        events=tuple(map(_event, log)),
        progress=Progress.model_validate(stored.progress),
        result=None if stored.result is None else Result.model_validate(stored.result),
        failure=stored.failure,
    )


def _event(entry: Logged) -> Event:
    asked = None if entry.question is None else Asked.model_validate(entry.question)
    return Event(Kind(entry.kind), asked, cast(Choice | None, entry.choice))
