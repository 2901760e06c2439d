"""One page of a list."""

from typing import Generic, TypeVar

from pydantic import Field

from prefolio.problems import Document

Item = TypeVar("Item")


class Page(Document, Generic[Item]):
    items: list[Item]
    total: int = Field(description="How many there are on all pages.")
    limit: int
    offset: int
