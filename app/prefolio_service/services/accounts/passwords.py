"""Passwords, and the one-time links that set them: first run, invitation and reset."""

from datetime import timedelta
from functools import cache
from threading import Semaphore

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import delete, exists, select

from prefolio.errors import InvalidInput
from prefolio_service.errors import NotFound
from prefolio_service.services.accounts.advisors import (
    end_access,
    ensure_advisor,
    find_advisor,
    require_admin,
)
from prefolio_service.services.accounts.tokens import digest, new_token
from prefolio_service.store.accounts import Advisor, ApiKey, PasswordLink
from prefolio_service.store.base import now
from prefolio_service.store.database import Db, atomic

SHORTEST_PASSWORD = 12
LINK_LIFETIME = timedelta(days=3)

_HASHER = PasswordHasher()
# A hash takes 64 MiB, so a burst of logins queues here instead of exhausting memory.
_HASHING = Semaphore(1)


def password_matches(advisor: Advisor | None, password: str) -> bool:
    """Takes as long for an unknown advisor, so that timing does not tell who has an account."""
    stored = (advisor and advisor.password_hash) or _decoy_hash()
    try:
        with _HASHING:
            return _HASHER.verify(stored, password)
    except VerificationError:
        return False


def first_run_link(db: Db) -> str | None:
    """A token that creates the administrator, or None once there is one."""
    return None if has_admin(db) else _issue_link(db, None)


def has_admin(db: Db) -> bool:
    return bool(db.scalar(select(exists().where(Advisor.is_admin))))


def invite_advisor(db: Db, admin: Advisor, email: str) -> str:
    require_admin(admin)
    advisor = ensure_advisor(db, email)
    # The administrator sees the link, so it must not open an account that is already in use.
    if advisor.password_hash or db.scalar(select(exists().where(ApiKey.advisor_id == advisor.id))):
        raise InvalidInput(
            f"{advisor.email} already has an account. To give them a new password, run "
            "“prefolio advisor reset-password” on the server."
        )
    return _issue_link(db, advisor)


def reset_link(db: Db, email: str) -> str:
    advisor = find_advisor(db, email)
    if advisor is None:
        raise NotFound(f"No advisor has the address {email}. Check its spelling.")
    return _issue_link(db, advisor)


def link_owner(db: Db, token: str) -> Advisor | None:
    """Whose password the link sets; None for a first-run link."""
    link = db.get(PasswordLink, digest(token))
    if link is None or link.expires_at <= now() or (link.advisor_id is None and has_admin(db)):
        raise _spent()
    return None if link.advisor_id is None else db.get_one(Advisor, link.advisor_id)


@atomic
def set_password(db: Db, token: str, email: str, password: str) -> Advisor:
    """Spend a link. `email` counts only on first run. Earlier logins end."""
    advisor = link_owner(db, token)
    if len(password) < SHORTEST_PASSWORD:
        raise InvalidInput(f"The password needs at least {SHORTEST_PASSWORD} characters.")
    password_hash = _hash(password)
    # Each replica prints a first-run link; deleting them all lets exactly one request through.
    spent = db.scalars(
        delete(PasswordLink)
        .where(PasswordLink.advisor_id == (advisor and advisor.id))
        .returning(PasswordLink.digest)
    ).all()
    if digest(token) not in spent:
        raise _spent()
    if advisor is None:
        advisor = ensure_advisor(db, email)
        advisor.is_admin = True
    advisor.password_hash = password_hash
    end_access(db, advisor)
    db.commit()
    return advisor


def _issue_link(db: Db, advisor: Advisor | None) -> str:
    if advisor is not None:
        if advisor.disabled_at:
            raise InvalidInput(f"{advisor.email} is disabled. Enable them on the team page first.")
        db.execute(delete(PasswordLink).where(PasswordLink.advisor_id == advisor.id))
    token = new_token()
    owner = advisor and advisor.id
    db.add(PasswordLink(digest=digest(token), advisor_id=owner, expires_at=now() + LINK_LIFETIME))
    db.commit()
    return token


def _hash(password: str) -> str:
    with _HASHING:
        return _HASHER.hash(password)


@cache
def _decoy_hash() -> str:
    return _hash(new_token())


def _spent() -> NotFound:
    return NotFound("This link has been used or has expired. Sign in, or ask for a new link.")
