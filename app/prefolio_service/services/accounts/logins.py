"""Advisors' logins. They live in the database, so any one of them can be ended at once."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import delete, select

from prefolio_service.errors import NotFound, Unauthorized
from prefolio_service.services.accounts.advisors import find_advisor
from prefolio_service.services.accounts.passwords import password_matches
from prefolio_service.services.accounts.throttle import count_attempt, forget_attempts
from prefolio_service.services.accounts.tokens import digest, new_token
from prefolio_service.settings import Settings
from prefolio_service.store.accounts import Advisor, Login
from prefolio_service.store.base import now
from prefolio_service.store.database import Db

LOGIN_LIFETIME = timedelta(hours=12)
ATTEMPT_WINDOW = timedelta(minutes=15)
# An office shares one address among many advisors.
ACCOUNTS_AN_ADDRESS = 10


def authenticate(db: Db, settings: Settings, email: str, password: str, address: str) -> Advisor:
    account = f"login as {email.strip().lower()}"
    for key, most in (
        (f"login from {address}", settings.login_attempts * ACCOUNTS_AN_ADDRESS),
        (account, settings.login_attempts),
    ):
        count_attempt(db, key, most=most, window=ATTEMPT_WINDOW, what="attempts to sign in")
    advisor = find_advisor(db, email)
    if not password_matches(advisor, password) or advisor is None or advisor.disabled_at:
        raise Unauthorized("That email address and password do not match an active account.")
    forget_attempts(db, account)
    db.commit()
    return advisor


def open_login(db: Db, advisor: Advisor, browser: str) -> str:
    token = new_token()
    db.execute(delete(Login).where(Login.expires_at <= now()))
    db.add(
        Login(
            advisor_id=advisor.id,
            digest=digest(token),
            browser=browser[:200],
            expires_at=now() + LOGIN_LIFETIME,
        )
    )
    db.commit()
    return token


def advisor_with_login(db: Db, token: str) -> Advisor | None:
    return db.scalar(
        select(Advisor)
        .join(Login)
        .where(Login.digest == digest(token), Login.expires_at > now())
        .where(Advisor.disabled_at.is_(None))
    )


def list_logins(db: Db, advisor: Advisor) -> Sequence[Login]:
    return db.scalars(
        select(Login)
        .where(Login.advisor_id == advisor.id, Login.expires_at > now())
        .order_by(Login.created_at.desc())
    ).all()


def close_login(db: Db, token: str) -> None:
    db.execute(delete(Login).where(Login.digest == digest(token)))
    db.commit()


def revoke_login(db: Db, advisor: Advisor, login_id: str) -> None:
    login = db.get(Login, login_id)
    if login is None or login.advisor_id != advisor.id:
        raise NotFound("That sign-in has already ended. Reload your account page.")
    db.delete(login)
    db.commit()
