"""Investors' sessions: an append-only log, and what each entry led to."""

from datetime import datetime

from sqlalchemy import ForeignKey, ForeignKeyConstraint, Index
from sqlalchemy.orm import Mapped, mapped_column

from prefolio_service.store.accounts import advisor_key
from prefolio_service.store.base import Base, Json, new_id, now
from prefolio_service.store.clients import Client


def session_key() -> ForeignKey:
    return ForeignKey("sessions.id", ondelete="CASCADE")


class StoredSession(Base):
    __tablename__ = "sessions"
    __table_args__ = (
        Index(None, "advisor_id", "updated_at"),
        Index(None, "advisor_id", "client", "created_at"),
        # Sessions follow a client who is renamed, handed over or erased.
        ForeignKeyConstraint(
            ["advisor_id", "client"],
            [Client.advisor_id, Client.key],
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
    )

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    # The secret in the investor's link; none while the link is revoked.
    token: Mapped[str | None] = mapped_column(unique=True)
    advisor_id: Mapped[str | None] = mapped_column(advisor_key())
    invited: Mapped[bool]
    dataset_id: Mapped[str] = mapped_column(ForeignKey("datasets.id"), index=True)
    # The session whose answers this one re-solves on other data.
    origin_id: Mapped[str | None] = mapped_column(
        ForeignKey("sessions.id", ondelete="SET NULL"), index=True
    )
    # The session that this one reviews.
    previous_id: Mapped[str | None] = mapped_column(
        ForeignKey("sessions.id", ondelete="SET NULL"), index=True
    )
    # Sentences that say what was taken over from either of those, and what was not.
    carried: Mapped[list[str] | None]
    label: Mapped[str | None]
    # The label with its case folded, since SQLite folds only ASCII.
    folded_label: Mapped[str | None]
    # The client's `key`. A session without an advisor has no client, and holds its own id here.
    client: Mapped[str]
    return_url: Mapped[str | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    updated_at: Mapped[datetime] = mapped_column(default=now)

    # Copied from the latest step and sign-off, so that lists can filter without reading logs.
    step: Mapped[int] = mapped_column(default=0)
    answered: Mapped[int] = mapped_column(default=0)
    finished: Mapped[bool] = mapped_column(default=False)
    inconsistent: Mapped[bool] = mapped_column(default=False)
    provisional: Mapped[bool] = mapped_column(default=True)
    stage: Mapped[str] = mapped_column(default="answering")
    # None also where an earlier release took the step. See `listing.risk_levels_of`.
    risk_level: Mapped[int | None]
    signed_step: Mapped[int | None]


class Entry(Base):
    """One thing that happened. Its key lets only one of two racing requests take a step."""

    __tablename__ = "entries"

    session_id: Mapped[str] = mapped_column(session_key(), primary_key=True)
    step: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    at: Mapped[datetime]
    question: Mapped[Json | None]
    choice: Mapped[str | None]
    seconds: Mapped[float | None]
    # The answer as a Problem's preferences, and as moment conditions (psi_j, c_j).
    preferences: Mapped[list[Json]]
    conditions: Mapped[list[Json]]


class Step(Base):
    """What the investor saw after the entry of the same number."""

    __tablename__ = "steps"

    session_id: Mapped[str] = mapped_column(session_key(), primary_key=True)
    step: Mapped[int] = mapped_column(primary_key=True)
    # Read them with `services.markets.bases.read_terms`.
    terms: Mapped[Json]
    progress: Mapped[Json]
    result: Mapped[Json | None]
    failure: Mapped[str | None]
    program_version: Mapped[str]


class Blob(Base):
    """See `store/blobs.py`."""

    __tablename__ = "blobs"

    digest: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[bytes]


class ScenarioSet(Base):
    """An outlook's scenarios, in force from `step` until a later set. All are equally likely."""

    __tablename__ = "scenario_sets"

    session_id: Mapped[str] = mapped_column(session_key(), primary_key=True)
    step: Mapped[int] = mapped_column(primary_key=True)
    # Of the returns: little-endian doubles, one row of the data set's assets after another.
    digest: Mapped[str] = mapped_column(ForeignKey(Blob.digest), index=True)
    # Of the figures that they were built from. Earlier releases kept those in every step.
    basis: Mapped[str | None] = mapped_column(ForeignKey(Blob.digest), index=True)
