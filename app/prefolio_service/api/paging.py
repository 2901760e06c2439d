"""Which part of a list is wanted."""

from typing import Annotated

from fastapi import Query

Limit = Annotated[int, Query(ge=1, le=200)]
Offset = Annotated[int, Query(ge=0, le=10**9)]
ExternalId = Annotated[
    str | None,
    Query(min_length=1, max_length=200, description="Your id for a client, matched exactly."),
]
