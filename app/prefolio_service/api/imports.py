"""Data sets from files of prices or returns."""

from typing import Annotated

from fastapi import APIRouter, File, Response, UploadFile
from pydantic import Field

from prefolio.elicitation import Currency
from prefolio.importing import Options
from prefolio.problems import Name
from prefolio_service.api.auth import KeyHolder
from prefolio_service.api.dataset_replies import store_and_reply
from prefolio_service.api.idempotency import Once
from prefolio_service.contract.dataset import Dataset
from prefolio_service.http.dependencies import Database
from prefolio_service.http.uploads import uploaded_files
from prefolio_service.services.markets import imports

router = APIRouter(prefix="/datasets", tags=["Data sets"])


class Import(Options):
    file: list[UploadFile] = Field(description="CSV, TSV, xlsx, xls, ods or zip. May be repeated.")
    previous: Name | None = Field(None, description="The id of the data set that this one updates.")
    currency: Currency | None = Field(
        None, description="The ISO 4217 code of the prices. By default that of `previous`."
    )


@router.post("/import", status_code=201, response_model=Dataset)
def import_dataset(
    form: Annotated[Import, File()], db: Database, advisor: KeyHolder, key: Once
) -> Response:
    """Read files as they were downloaded, join them by date and store them.

    `notes` says what was assumed or dropped. Where a file is ambiguous the answer is 422, with the
    field that settles it in `override` and that field's values in `choices`.
    """
    given = uploaded_files(form.file), form, form.previous, form.currency
    return store_and_reply(db, advisor, key, lambda: imports.read_import(db, advisor, *given))
