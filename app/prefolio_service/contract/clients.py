"""An advisor's clients."""

from datetime import date, datetime

from pydantic import Field

from prefolio.problems import Document


# Generated Python clients have a class of their own named Client.
class ClientRecord(Document):
    id: str
    external_id: str | None = Field(description="Your own id for them.")
    name: str | None
    review_on: date = Field(description="When their next review is due.")
    created_at: datetime
    sessions: list[str] = Field(description="The ids of their sessions, newest first.")
