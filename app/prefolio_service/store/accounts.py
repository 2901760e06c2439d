"""Advisors and their credentials. Secrets are stored only as hashes."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from prefolio_service.store.base import Base, new_id, now


def advisor_key() -> ForeignKey:
    return ForeignKey("advisors.id", ondelete="CASCADE")


class Advisor(Base):
    __tablename__ = "advisors"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    email: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str | None]
    # Yearly, as a share of what a client has invested.
    fee: Mapped[float | None]
    password_hash: Mapped[str | None]
    is_admin: Mapped[bool] = mapped_column(default=False)
    disabled_at: Mapped[datetime | None]
    created_at: Mapped[datetime] = mapped_column(default=now)

    @property
    def known_as(self) -> str:
        return self.name or self.email


class ApiKey(Base):
    __tablename__ = "api_keys"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    advisor_id: Mapped[str] = mapped_column(advisor_key(), index=True)
    name: Mapped[str]
    ending: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    revoked_at: Mapped[datetime | None]


class Login(Base):
    __tablename__ = "logins"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    advisor_id: Mapped[str] = mapped_column(advisor_key(), index=True)
    digest: Mapped[str] = mapped_column(unique=True)
    browser: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    expires_at: Mapped[datetime]


class PasswordLink(Base):
    """A one-time link that sets a password. Without an advisor it creates the first one."""

    __tablename__ = "password_links"

    digest: Mapped[str] = mapped_column(primary_key=True)
    advisor_id: Mapped[str | None] = mapped_column(advisor_key(), index=True)
    expires_at: Mapped[datetime]


class RateWindow(Base):
    """How often something was tried, counted here so that every replica sees one count."""

    __tablename__ = "rate_windows"

    digest: Mapped[str] = mapped_column(primary_key=True)
    attempts: Mapped[int]
    ends_at: Mapped[datetime] = mapped_column(index=True)
