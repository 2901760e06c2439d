"""What the user may settle instead of the reader: form fields, flags and Python's keywords."""

from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from prefolio.importing.notes import Notes
from prefolio.importing.sizes import MAX_COLUMNS
from prefolio.markets.history import Frequency
from prefolio.problems.base import Input, Name, printable

Values = Literal["prices", "returns", "log_returns", "gross_returns", "cumulative_returns"]
Unit = Literal["percent", "decimal"]
DateOrder = Literal["day_first", "month_first", "year_first"]
DecimalMark = Literal["point", "comma"]
Gaps = Literal["drop", "fill", "refuse"]
Duplicates = Literal["first", "last"]
BadValues = Literal["refuse", "skip"]
Unfinished = Literal["drop", "keep"]

# As a `table` or a `column`, in place of one's name.
ALL = "all"
MIN_CASH_RATE, MAX_CASH_RATE = -0.1, 0.5

Names = Annotated[list[Name], Field(max_length=MAX_COLUMNS)]
Renaming = Annotated[str, StringConstraints(max_length=401), AfterValidator(printable)]


class Options(BaseModel):
    """Whatever is left out, the reader works out. Not strict, since forms send only text."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    name: Name | None = Field(None, description="The data set's name. By default the file's.")
    values: Values | None = Field(None, description="What the numbers are.")
    unit: Unit | None = Field(None, description="The unit of returns without a percent sign.")
    date_order: DateOrder | None = Field(None, description="How to read 01/02/03.")
    decimal_mark: DecimalMark | None = Field(None, description="How to read 1.234 and 1,234.")
    encoding: Name | None = Field(None, description="The text's encoding, such as cp1250.")
    table: Name | None = Field(None, description="A table's number, sheet or title, or `all`.")
    column: Name | None = Field(None, description="The price column's heading, or `all`.")
    frequency: Frequency | None = Field(None, description="By default the coarsest in the files.")
    keep: Names = Field([], description="Keep only this asset. May be repeated.")
    drop: Names = Field([], description="Leave this asset out. May be repeated.")
    rename: Annotated[list[Renaming], Field(max_length=MAX_COLUMNS)] = Field(
        [], description="Give an asset another name, as OLD=NEW. May be repeated."
    )
    start: date | None = Field(None, description="Leave out returns dated before this day.")
    end: date | None = Field(None, description="Leave out rows dated after this day.")
    cash_rate: float | None = Field(
        None,
        ge=MIN_CASH_RATE,
        le=MAX_CASH_RATE,
        description="Add cash at this yearly rate: 0.02 is 2%.",
    )
    gaps: Gaps | None = Field(
        None, description="Drop the periods that gaps touch, fill the gaps, or refuse them."
    )
    duplicates: Duplicates | None = Field(
        None, description="Which counts when a date or a name comes twice with different values."
    )
    bad_values: BadValues | None = Field(
        None, description="Refuse unreadable cells and impossible numbers, or skip them."
    )
    unfinished: Unfinished | None = Field(
        None, description="Drop or keep a last period that the file does not cover to its end."
    )

    def without(self, override: str, source: object, notes: Notes) -> "Options":
        setting = f"Setting {override} to {getattr(self, override)}"
        notes.warn(f"{setting} was not applied here, as the contents show otherwise.", source)
        return self.model_copy(update={override: None})


class HoldingsOptions(Input):
    column: Name | None = Field(None, description="The heading or letter of the column of values.")
    decimal_mark: DecimalMark | None = Field(None, description="How to read 1.234 and 1,234.")
    encoding: Name | None = Field(None, description="The text's encoding, such as cp1250.")
