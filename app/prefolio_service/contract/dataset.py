"""Data sets, as clients post and read them."""

from datetime import date
from typing import Self

import numpy as np
from pydantic import ConfigDict, Field

from prefolio.elicitation import Currency
from prefolio.markets import Asset, Frequency, History
from prefolio.problems import EXAMPLE, Document, Name, ReturnsTable, normalised


class NewDataset(ReturnsTable):
    """Scenarios that sessions use as given, whatever their horizon."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"name": "Four years", "assets": EXAMPLE["assets"], "returns": EXAMPLE["returns"]}
            ]
        }
    )

    name: Name
    currency: Currency | None = Field(None, description="The ISO 4217 code of the returns.")

    def history(self) -> History:
        given = None
        if self.probabilities is not None:
            given = np.array(normalised(self.probabilities, len(self.returns)))
        return History(
            self.name,
            tuple(self.assets),
            np.array(self.returns),
            probabilities=given,
            currency=self.currency,
        )


class Dataset(Document):
    id: str | None = Field(description="`null` when nothing was stored.")
    name: str
    assets: list[str]
    dates: list[date] | None = Field(
        description="A day in the period that each row ends; `null` for plain scenarios."
    )
    frequency: Frequency | None
    returns: list[list[float]] = Field(description="One row a period, oldest first.")
    probabilities: list[float] | None = Field(description="Of plain scenarios; `null` if equal.")
    notes: list[str] = Field(description="Each thing that was assumed or dropped.")
    currency: str | None = Field(description="The ISO 4217 code of the returns, if it is known.")
    inflation: list[float] | None = Field(description="The rise of consumer prices in each period.")
    descriptions: list[str] | None = Field(description="What kind of fund each asset stands for.")
    details: list[Asset] = Field(description="What is known of each asset.")
    version: int = 1
    previous: str | None = Field(default=None, description="The data set that this one updates.")

    @classmethod
    def of(
        cls,
        history: History,
        id: str | None = None,
        version: int = 1,
        previous: str | None = None,
        with_returns: bool = True,
    ) -> Self:
        return cls(
            id=id,
            name=history.name,
            assets=list(history.assets),
            dates=None if history.dates is None else list(history.dates),
            frequency=history.frequency,
            returns=history.returns.tolist() if with_returns else [],
            probabilities=None if history.probabilities is None else history.probabilities.tolist(),
            notes=list(history.notes),
            currency=history.currency,
            inflation=None if history.inflation is None else history.inflation.tolist(),
            descriptions=None if history.descriptions is None else list(history.descriptions),
            details=list(history.details),
            version=version,
            previous=previous,
        )


class DatasetSummary(Document):
    id: str
    name: str
    assets: list[str]
    frequency: Frequency | None
    periods: int
    bundled: bool
    currency: str | None
    version: int
    previous: str | None
