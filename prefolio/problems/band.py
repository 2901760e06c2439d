"""The band of utilities that fit what is known of a person."""

from pydantic import Field

from prefolio.problems.base import Document


class Band(Document):
    """The least and greatest u(t) over the set, with u scaled to 0 and 1 at the `anchors`."""

    t: list[float]
    lower: list[float]
    upper: list[float]
    anchors: list[float] = Field(min_length=2, max_length=2)
    worst_case: list[float] | None = Field(
        description="The worst-case utility at `t`, on this scale. Null if it is flat throughout."
    )
