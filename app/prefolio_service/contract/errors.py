"""The body of every error that the API sends."""

from pydantic import BaseModel, ConfigDict, Field


class ProblemDetails(BaseModel):
    """RFC 9457. Some errors add members, such as `errors` with the place of each fault."""

    model_config = ConfigDict(extra="allow")

    type: str
    title: str
    status: int
    detail: str
    conflict: list[int] = Field(
        default=[], description="Preferences that conflict, of which none can be left out."
    )
