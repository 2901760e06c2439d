"""Who the advisors are. The first one, the administrator, invites and disables the others."""

import re
from collections.abc import Sequence

from sqlalchemy import delete, select, update

from prefolio.errors import InvalidInput
from prefolio_service.contract.account import Account
from prefolio_service.errors import Forbidden, NotFound
from prefolio_service.services.seen import UNCHECKED, Seen
from prefolio_service.store.accounts import Advisor, Login, PasswordLink
from prefolio_service.store.base import now
from prefolio_service.store.database import Db, atomic, upsert

_EMAIL = re.compile(r"[^@\s<>,;]{1,64}@[^@\s<>,;]{1,189}")


def checked_email(text: str) -> str:
    email = text.strip().lower()
    if not (_EMAIL.fullmatch(email) and email.isprintable()):
        raise InvalidInput("That is not an email address. It should look like name@example.com.")
    return email


def find_advisor(db: Db, email: str) -> Advisor | None:
    return db.scalar(select(Advisor).where(Advisor.email == email.strip().lower()))


def ensure_advisor(db: Db, email: str) -> Advisor:
    """The advisor with this address, created if new. The caller commits."""
    email = checked_email(email)
    db.execute(upsert(db, Advisor).values(email=email).on_conflict_do_nothing())
    return db.scalars(select(Advisor).where(Advisor.email == email)).one()


def account_of(db: Db, advisor: Advisor) -> Account:
    name, fee = db.execute(select(Advisor.name, Advisor.fee).filter_by(id=advisor.id)).one()
    return Account(name=name, fee=fee)


@atomic
def describe_advisor(db: Db, advisor: Advisor, account: Account, seen: Seen = UNCHECKED) -> None:
    hold_advisor(db, advisor.id)
    with seen.replacing():
        db.execute(update(Advisor).where(Advisor.id == advisor.id).values(**account.model_dump()))
    db.commit()


def hold_advisor(db: Db, advisor_id: str | None) -> None:
    """Call it first in a transaction that adds to, renames or moves what an advisor has.

    Until the commit, all others of that kind wait, and so does a hand-over. So what is read from
    here on is as it will be. SQLite has no FOR UPDATE, hence the write.
    """
    active = update(Advisor).filter_by(id=advisor_id, disabled_at=None).returning(Advisor.id)
    holding = active.values(is_admin=Advisor.is_admin).execution_options(synchronize_session=False)
    if advisor_id is not None and db.scalar(holding) is None:
        raise Forbidden("The advisor’s account has just been disabled, so nothing was stored.")


def require_admin(advisor: Advisor) -> None:
    if not advisor.is_admin:
        raise Forbidden("Only the administrator manages the team. Ask them to make this change.")


def list_team(db: Db, admin: Advisor) -> Sequence[Advisor]:
    require_admin(admin)
    return db.scalars(select(Advisor).order_by(Advisor.email)).all()


def team_member(db: Db, admin: Advisor, advisor_id: str) -> Advisor:
    require_admin(admin)
    advisor = db.get(Advisor, advisor_id)
    if advisor is None:
        raise NotFound("There is no such advisor. Reload the team page.")
    return advisor


def set_disabled(db: Db, admin: Advisor, advisor_id: str, disabled: bool) -> None:
    advisor = team_member(db, admin, advisor_id)
    if disabled:
        disable(db, admin, advisor)
    else:
        advisor.disabled_at = None
    db.commit()


def disable(db: Db, admin: Advisor, advisor: Advisor) -> None:
    """Their logins end, and their keys and their clients' links stop. The caller commits."""
    if advisor.id == admin.id:
        raise InvalidInput("You cannot disable yourself: nobody could manage the team afterwards.")
    advisor.disabled_at = advisor.disabled_at or now()
    end_access(db, advisor)


def end_access(db: Db, advisor: Advisor) -> None:
    """Drop the advisor's logins and unused password links. The caller commits."""
    db.execute(delete(Login).where(Login.advisor_id == advisor.id))
    db.execute(delete(PasswordLink).where(PasswordLink.advisor_id == advisor.id))
