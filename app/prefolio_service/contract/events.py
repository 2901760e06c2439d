"""The feed of what happened to an advisor's sessions."""

from datetime import datetime
from typing import Literal, get_args

from pydantic import Field

from prefolio.problems import Document

EventType = Literal[
    "session.created",
    "session.received",
    "session.stalled",
    "session.completed",
    "session.changed",
    "session.signed",
    "session.acknowledged",
    "session.handed_over",
    "session.deleted",
]


class SessionEvent(Document):
    # Not an enumeration, since generated clients would refuse a type that came later.
    type: str = Field(
        description=f"One of {', '.join(f'`{each}`' for each in get_args(EventType))}. "
        "Pass over any other."
    )
    session: str = Field(description="The session's id.")
    at: datetime


class Events(Document):
    items: list[SessionEvent] = Field(
        description="Oldest first. Empty once you have read them all."
    )
    next: str = Field(description="Send it as `after` to read on, now or at any later time.")
