"""What an advisor says of themselves."""

from pydantic import Field

from prefolio.markets import Fee
from prefolio.problems import Document, Name


class Account(Document):
    name: Name | None = Field(
        None, description="What clients and reports call you. Your email address if `null`."
    )
    fee: Fee | None = Field(
        None,
        description="Your usual yearly fee, such as 0.01. It is the `advisor_fee` of each new "
        "outlook that gives none.",
    )
