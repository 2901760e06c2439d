"""The advisor's market data: the list, one data set with its versions, and fetching a market."""

from fastapi import APIRouter, Request, Response

from prefolio.errors import InvalidInput
from prefolio.importing import MAX_ASSETS, MAX_BYTES, MEGABYTE
from prefolio.markets import (
    RECIPES,
    History,
    SourceFailure,
    longest_horizon,
    shortness_warning,
    summarise,
    years_covered,
)
from prefolio_service.errors import Forbidden, TryLater
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.reports.common.growth import MAX_LINES, growth_chart
from prefolio_service.services.markets.datasets import (
    count_datasets,
    find_dataset,
    history_of,
    list_datasets,
    newer_versions,
)
from prefolio_service.services.markets.fetching import fetch_dataset
from prefolio_service.services.markets.imports import list_uploads
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.web.auth import SignedIn
from prefolio_service.web.forms import PageNumber, Text
from prefolio_service.web.rendering import page, see_other

router = APIRouter(prefix="/datasets")

USUAL_HORIZON = 12
_PAGE_SIZE = 50


@router.get("")
def all_datasets(
    request: Request, db: Database, advisor: SignedIn, number: PageNumber = 1
) -> Response:
    return list_page(request, db, advisor, number)


@router.post("/fetch")
def fetch(
    request: Request, db: Database, settings: Config, advisor: SignedIn, recipe: Text = ""
) -> Response:
    try:
        fetched = fetch_dataset(db, settings, advisor, recipe)
    except (SourceFailure, TryLater, Forbidden, InvalidInput) as error:
        return list_page(request, db, advisor, status=error.status, fetch_error=error.detail)
    return see_other(f"/advisor/datasets/{fetched.id}")


@router.get("/{dataset_id}")
def one_dataset(request: Request, db: Database, advisor: SignedIn, dataset_id: str) -> Response:
    dataset = find_dataset(db, advisor, dataset_id)
    context = {
        "dataset": dataset,
        "newer": newer_versions(db, advisor, dataset),
        **describe(history_of(db, dataset), USUAL_HORIZON),
        **_ways_to_add(request),
    }
    return page(request, "datasets/dataset.html", context)


def list_page(
    request: Request,
    db: Db,
    advisor: Advisor,
    number: int = 1,
    error: str = "",
    status: int = 200,
    fetch_error: str = "",
) -> Response:
    context = {
        "datasets": list_datasets(db, advisor, _PAGE_SIZE, (number - 1) * _PAGE_SIZE),
        "uploads": list_uploads(db, advisor),
        "number": number,
        "has_more": count_datasets(db, advisor) > number * _PAGE_SIZE,
        "error": error,
        "fetch_error": fetch_error,
        **_ways_to_add(request),
    }
    return page(request, "datasets/list.html", context, status)


def _ways_to_add(request: Request) -> dict[str, object]:
    return {
        "megabytes": MAX_BYTES // MEGABYTE,
        "most_assets": MAX_ASSETS,
        "recipes": RECIPES if request.app.state.settings.fetch_markets else {},
    }


def describe(history: History, horizon_months: int) -> dict[str, object]:
    """What the macros of datasets/parts.html show."""
    return {
        "history": history,
        "figures": summarise(history),
        "growth": growth_chart(history),
        "most_lines": MAX_LINES,
        "years": years_covered(history),
        "longest_horizon": longest_horizon(history),
        "too_short": shortness_warning(history, horizon_months),
    }
