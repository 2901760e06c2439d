"""The migration that gave stored sessions their state agrees with the running service."""

from runpy import run_path

from alembic.operations import Operations
from alembic.runtime.migration import MigrationContext

from prefolio_service.paths import MIGRATIONS
from prefolio_service.services.sessions.state import State
from tests.support.firms import act, answered, completed
from tests.support.sessions import OTHER, answer, start, truthful


def test_every_finished_state_is_found_from_what_release_0_2_0_stored(db, owner, monkeypatch):
    careless = start(owner, scheme="guided", error_model="human")
    while question := careless["question"]:
        careless = answer(owner, careless, OTHER[truthful(question)])
    sessions = [careless, answered(owner, questions=1), answered(owner), completed(owner)]
    failing = answered(owner)
    start(owner)
    monkeypatch.setattr(State, "solve", lambda *_: 1 / 0)
    sessions.append(act(owner, failing, "capacity", loss=0.1))
    expected = {each["id"]: each["state"] for each in sessions}
    assert len(set(expected.values())) == 5

    migration = run_path(str(next((MIGRATIONS / "versions").glob("0006_*.py"))))
    with Operations.context(MigrationContext.configure(db.connection())):
        found = {row.id: migration["_stage"](row) for row in migration["_finished_sessions"]()}
    assert found == expected
