"""The band of utilities that fit what is known of a person."""

from pydantic import Field

from prefolio.problems.base import Document
from prefolio.problems.display import RangeChart


class Band(Document):
    """The least and greatest u(t) over the set, with u scaled to 0 and 1 at the `anchors`."""

    t: list[float]
    lower: list[float]
    upper: list[float]
    anchors: list[float] = Field(min_length=2, max_length=2)
    worst_case: list[float] | None = Field(
        description="The worst-case utility at `t`, on this scale. Null if it is flat throughout."
    )

    def chart(self, of: str = "return", spec: str = "+.0%") -> RangeChart:
        """`spec` is the format of `t`."""
        caption = f"The utilities that fit, by {of}"
        if self.worst_case:
            caption += ". The line is the least favourable"
        return RangeChart(caption, self.t, self.lower, self.upper, self.worst_case, spec, ".2g")
