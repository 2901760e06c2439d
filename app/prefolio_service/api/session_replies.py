"""A session as a reply, and the dependency through which a route changes one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Concatenate, ParamSpec, cast

from fastapi import Depends, Request

from prefolio.elicitation import Question as Split
from prefolio.problems import Moment
from prefolio_service.api.auth import KeyHolder
from prefolio_service.api.idempotency import Once
from prefolio_service.contract.session import Answer, Question, Session, SessionListing, Stage
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.http.links import investor_url
from prefolio_service.services.clients.records import client_of, clients_of
from prefolio_service.services.idempotency import IdempotencyKey, once
from prefolio_service.services.sessions.access import owned_session
from prefolio_service.services.sessions.derived import full_result, projection_of
from prefolio_service.services.sessions.listing import risk_levels_of
from prefolio_service.services.sessions.rates import outdated_rates
from prefolio_service.services.sessions.stages import stage_of
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.settings import Settings
from prefolio_service.store.clients import Client
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import StoredSession

_Arguments = ParamSpec("_Arguments")


def _owned(session_id: str, db: Database, advisor: KeyHolder) -> StoredSession:
    return owned_session(db, advisor, session_id)


Owned = Annotated[StoredSession, Depends(_owned)]


@dataclass(frozen=True)
class _Stepper:
    request: Request
    db: Db
    settings: Settings
    record: StoredSession
    key: IdempotencyKey | None

    def take(
        self,
        use_case: Callable[Concatenate[Db, Settings, StoredSession, _Arguments], State],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> Session:
        """The session after `use_case`, which is not run again for a key that it has spent."""
        state = once(
            self.db,
            self.key,
            lambda: use_case(self.db, self.settings, self.record, *args, **kwargs),
            lambda _: load_state(self.db, self.record),
        )
        return session_reply(self.request, self.db, state)


async def _stepper(
    request: Request, db: Database, settings: Config, record: Owned, key: Once
) -> _Stepper:
    return _Stepper(request, db, settings, record, key)


Step = Annotated[_Stepper, Depends(_stepper)]


def session_reply(request: Request, db: Db, state: State) -> Session:
    pending = state.progress.pending
    answers = [
        Answer(
            **_shown(each.question),
            question=each.id,
            choice=each.choice,
            at=state.log[each.step].at,
            check=each.question.is_check,
            set_aside=each.id in state.progress.set_aside,
            conditions=[
                Moment.model_validate(stored) for stored in state.log[each.step].conditions
            ],
        )
        for each in state.answers
    ]
    return Session(
        **_summary(request, state.record, client_of(db, state.record)),
        state=stage_of(state),
        risk_level=state.risk_level,
        settings=state.terms,
        rates_outdated=outdated_rates(state) is not None,
        return_url=state.record.return_url,
        carried=state.record.carried or [],
        question=Question(id=pending.id, **_shown(pending.split)) if pending else None,
        answers=answers,
        conflict=state.progress.conflict,
        provisional=state.provisional,
        settled=state.progress.settled,
        doubtful=state.progress.doubtful,
        result=full_result(state, request.app.state.settings.solve_seconds),
        failure=state.failure,
        projection=projection_of(db, state),
    )


def session_rows(
    request: Request, db: Db, records: Sequence[StoredSession]
) -> list[SessionListing]:
    """Without any that have been erased since they were listed."""
    clients, levels = clients_of(db, records), risk_levels_of(db, records)
    return [
        SessionListing(
            **_summary(request, record, clients[record.id]),
            state=cast(Stage, record.stage),
            risk_level=levels[record.id],
            answered=record.answered,
            finished=record.finished,
            inconsistent=record.inconsistent,
        )
        for record in records
        if record.id in clients
    ]


def _summary(request: Request, record: StoredSession, client: Client) -> dict[str, Any]:
    return {
        "id": record.id,
        "url": investor_url(request, record.token),
        "label": record.label,
        "client": client.id,
        "external_id": client.external_id,
        "dataset": record.dataset_id,
        "previous": record.previous_id,
        "created_at": record.created_at,
        "updated_at": record.updated_at,
    }


def _shown(split: Split) -> dict[str, float]:
    return {name: getattr(split, name) for name in ("low", "sure", "high", "probability")}
