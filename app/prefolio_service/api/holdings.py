"""Reading a broker's file of positions."""

from typing import Annotated

from fastapi import APIRouter, File, UploadFile
from pydantic import BaseModel, ConfigDict, Field

from prefolio.importing import MAX_HOLDINGS_BYTES, DecimalMark, HoldingsOptions, read_holdings
from prefolio.problems import Name
from prefolio_service.api.session_replies import Owned
from prefolio_service.contract.portfolios import Position, Positions
from prefolio_service.http.dependencies import Database
from prefolio_service.services.holdings.matching import proposals_for

router = APIRouter(prefix="/sessions/{session_id}", tags=["Portfolios"])


class HoldingsFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    file: UploadFile = Field(description="CSV, TSV, a workbook, or a table as plain text.")
    column: Name | None = Field(None, description="The heading or letter of the values' column.")
    decimal_mark: DecimalMark | None = None
    encoding: Name | None = None


@router.post("/holdings")
def match_holdings(db: Database, record: Owned, form: Annotated[HoldingsFile, File()]) -> Positions:
    """Read a broker's file, and propose an asset for each position. Nothing is stored.

    Let the client confirm the matches, then post them to `/portfolios` as `positions`. Where the
    file is ambiguous the answer is 422, with the field that settles it in `override`.
    """
    options = HoldingsOptions(**form.model_dump(exclude={"file"}))
    content = form.file.file.read(MAX_HOLDINGS_BYTES + 1)
    holdings = read_holdings(content, form.file.filename or "file", options)
    shown, unlisted = proposals_for(db, record, False, holdings)
    items = [
        Position(
            symbol=each.position.symbol,
            description=each.position.description,
            value=each.position.value,
            share=each.position.share,
            asset=each.asset,
        )
        for each in sorted((*shown, *unlisted), key=lambda each: each.number)
    ]
    return Positions(items=items, currency=holdings.currency, notes=list(holdings.notes))
