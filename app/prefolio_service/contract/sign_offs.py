"""An advisor's approval of a portfolio for a session."""

from datetime import datetime

from pydantic import ConfigDict, Field

from prefolio.problems import Document, Name

MAX_RATIONALE = 2_000


class NewSignOff(Document):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"rationale": "We went through a bad year together."}]}
    )

    portfolio: Name | None = Field(
        None,
        description="The id of one of the session's portfolios, or of a model for its market. "
        "The recommendation if left out.",
    )
    rationale: str | None = Field(
        None,
        max_length=MAX_RATIONALE,
        description="Printed in the report. Required if one of the session's flags is `danger`, "
        "the session is `provisional`, or the portfolio breaks a limit or is as gravely at fault.",
    )
    prepared_for: Name | None = Field(
        None,
        description="The name to print. The client can download the report, so the session's "
        "private `label` is not used.",
    )
    seen: str | None = Field(
        None,
        min_length=1,
        description="From `/sign-offs/preview`. If anything in the report has changed since, "
        "nothing is signed, and a 409 lists it in `changed`.",
    )
    spell_out: bool = Field(
        True,
        description="A character that the report has no font for is printed as its code point. "
        "With `false`, nothing is signed, and a 422 names the characters.",
    )


class Fact(Document):
    heading: str
    text: str


class SignOffPreview(Document):
    """What a report that is signed now would rest on."""

    facts: list[Fact]
    seen: str = Field(description="Send it with the sign-off.")


class SignOff(Document):
    """Release 0.1.0 stored no report, so its sign-offs have `null` from `weights` on."""

    id: str
    step: int
    current: bool = Field(description="False once the session has changed or is signed again.")
    signed_by: str = Field(description="The advisor's email address.")
    signed_by_name: str = Field(description="Their name, or that address if they have given none.")
    created_at: datetime
    portfolio_name: str | None = Field(description="`null` for the recommendation.")
    weights: dict[str, float] | None
    rationale: str | None
    sha256: str | None = Field(description="Of the report's bytes.")
    acknowledged_at: datetime | None = Field(description="When the client said they had read it.")
