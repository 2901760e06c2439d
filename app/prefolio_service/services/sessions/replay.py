"""What a session's earlier steps stored. Nothing is solved again."""

from dataclasses import dataclass

from sqlalchemy import select

from prefolio.elicitation import Event, Kind
from prefolio.problems import Result
from prefolio_service.services.sessions.state import State
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import Step, StoredSession

# These only carry on from the event before them.
_ONWARD = (Kind.PROCEED, Kind.FINISH, Kind.RECOMPUTE)


@dataclass(frozen=True)
class Cause:
    """The event that led to a state's result, and the result `before` it."""

    event: Event
    before: Result | None


@dataclass(frozen=True)
class Snapshot:
    """The portfolio after so many `answers`."""

    answers: int
    weights: dict[str, float]
    value: float


def cause_of(db: Db, state: State) -> Cause:
    step = max(step for step, event in enumerate(state.events) if event.kind not in _ONWARD)
    if step == state.step and state.preceding is not None:
        return Cause(state.events[step], state.preceding)
    stored = db.scalar(
        select(Step.result).where(Step.session_id == state.record.id, Step.step == step - 1)
    )
    return Cause(state.events[step], None if stored is None else Result.model_validate(stored))


def snapshots_of(db: Db, state: State) -> list[Snapshot]:
    """At the start, and after each standing answer as it was given. The last is the state's own."""
    steps = [0, *sorted(each.step for each in state.answers if each.choice != "skip")]
    steps[-1] = state.step
    rows = db.execute(
        select(Step.step, Step.result["weights"], Step.result["value"].as_float())
        .where(Step.session_id == state.record.id, Step.step.in_(steps))
        .order_by(Step.step)
    )
    return [Snapshot(steps.index(step), weights, value) for step, weights, value in rows if weights]


def step_versions(db: Db, record: StoredSession) -> dict[int, str]:
    """The steps that can be replayed, in order, each with the release that computed it.

    Entries copied from another session have none: their results are in that session.
    """
    rows = db.execute(
        select(Step.step, Step.program_version)
        .where(Step.session_id == record.id)
        .order_by(Step.step)
    )
    return {step: version for step, version in rows}  # noqa: C416
