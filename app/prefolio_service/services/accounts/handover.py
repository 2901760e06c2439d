"""Passing a leaving advisor's clients and markets to a colleague."""

from dataclasses import dataclass

from sqlalchemy import func, select, update
from sqlalchemy.orm import aliased

from prefolio.errors import InvalidInput
from prefolio_service.services.accounts.advisors import disable, hold_advisor, team_member
from prefolio_service.services.accounts.bequests import bequeath
from prefolio_service.services.events import News, arrival, publish
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.clients import Client
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.sessions import StoredSession


@dataclass(frozen=True)
class Handover:
    """`namesakes` of the `clients` share a name or an external id with one of the heir's."""

    leaver: Advisor
    heir: Advisor
    clients: int
    namesakes: int
    markets: int
    bequeathed: bool


def caseloads(db: Db) -> dict[str, tuple[int, int]]:
    """By advisor's id, how many clients and markets they have, if they have either."""
    clients = select(Client.advisor_id, func.count()).group_by(Client.advisor_id)
    markets = (
        select(StoredDataset.advisor_id, func.count())
        .where(StoredDataset.previous_id.is_(None))
        .group_by(StoredDataset.advisor_id)
    )
    counts = [{owner: n for owner, n in db.execute(each) if owner} for each in (clients, markets)]
    return {id_: (counts[0].get(id_, 0), counts[1].get(id_, 0)) for id_ in counts[0] | counts[1]}


def hand_over(db: Db, admin: Advisor, leaver_id: str, heir_id: str) -> Handover:
    """Disables the leaver, and revokes the clients' links, which the leaver may have kept.

    Two people can share a name, so no client is merged with one of the heir's. Notes and
    sign-offs keep their authors.
    """
    leaver, heir = team_member(db, admin, leaver_id), team_member(db, admin, heir_id)
    if heir.id == leaver.id or heir.disabled_at:
        raise InvalidInput("Choose a colleague who is staying, and is not disabled.")
    # This waits for the leaver's requests that hold them, and makes later ones fail.
    disable(db, admin, leaver)
    db.flush()
    hold_advisor(db, heir.id)
    clients, markets = caseloads(db).get(leaver.id, (0, 0))
    theirs = update(Client).filter_by(advisor_id=leaver.id)
    revoking = update(StoredSession).filter_by(advisor_id=leaver.id).values(token=None)
    moved = db.execute(revoking.returning(StoredSession.id, StoredSession.stage)).all()

    other = aliased(Client)
    taken = select(other.key).where(other.advisor_id == heir.id)
    renamed = theirs.where(Client.key.in_(taken)).values(key=Client.id).returning(Client.id)
    namesakes = len(db.scalars(renamed).all())
    db.execute(theirs.values(advisor_id=heir.id))

    db.execute(update(StoredDataset).filter_by(advisor_id=leaver.id).values(advisor_id=heir.id))
    bequeathed = bequeath(db, leaver, heir)
    news: dict[str, list[News]] = {
        leaver.id: [("session.handed_over", session_id) for session_id, _ in moved],
        heir.id: [each for session_id, stage in moved for each in arrival(session_id, stage)],
    }
    for advisor_id in sorted(news):
        publish(db, advisor_id, news[advisor_id])
    db.commit()
    return Handover(leaver, heir, clients, namesakes, markets, bequeathed)
