"""The list of an advisor's clients, and each client's page."""

from contextlib import suppress
from datetime import date
from math import ceil
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response

from prefolio.errors import InvalidInput
from prefolio_service.errors import NotFound, Stale
from prefolio_service.http.dependencies import Database
from prefolio_service.reports.advisor.facts import client_facts
from prefolio_service.reports.common.allocation import round_holdings
from prefolio_service.services.clients.listing import (
    ClientFilter,
    client_rows,
    due_by,
    list_clients,
)
from prefolio_service.services.clients.records import (
    erase_client,
    name_key,
    owned_client,
    update_client,
)
from prefolio_service.services.seen import Seen, stamp_of
from prefolio_service.services.sessions.attitudes import attitude_change, attitudes_of
from prefolio_service.services.sessions.listing import clients_sessions
from prefolio_service.services.sessions.mixes import mixes_of
from prefolio_service.services.sessions.state import load_state
from prefolio_service.store.base import now
from prefolio_service.store.clients import Client
from prefolio_service.store.database import Db, release
from prefolio_service.web.advisor.owned import client_path
from prefolio_service.web.auth import SignedIn, started_here
from prefolio_service.web.forms import PageNumber, Text, checked_name
from prefolio_service.web.investor.link import home
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.session_form import market_name

CLIENTS_A_PAGE = 25
SESSIONS_A_PAGE = 10


router = APIRouter(prefix="/clients/{client_id}")


def client_list(
    request: Request,
    db: Database,
    advisor: SignedIn,
    search: str = "",
    only: Annotated[tuple[ClientFilter, ...], Query()] = (),
    number: PageNumber = 1,
) -> Response:
    offset = (number - 1) * CLIENTS_A_PAGE
    clients, total = list_clients(db, advisor, CLIENTS_A_PAGE, offset, search, only)
    rows = client_rows(db, clients)
    tried = started_here(request, db)
    context = {
        **_shared(number, ceil(total / CLIENTS_A_PAGE)),
        "rows": rows,
        "mixes": mixes_of(db, [row.current for row in rows if row.current]),
        "total": total,
        "search": search,
        "only": only,
        "query": urlencode({"search": search, "only": only}, doseq=True),
        "tried": home(tried) if tried and tried.advisor_id is None else None,
    }
    return page(request, "advisor/clients.html", context)


@router.get("")
def client_page(
    request: Request, db: Database, advisor: SignedIn, client_id: str, number: PageNumber = 1
) -> Response:
    return _client_page(request, db, owned_client(db, advisor, client_id), number)


@router.post("")
def change_client(
    request: Request,
    db: Database,
    advisor: SignedIn,
    client_id: str,
    name: Text = "",
    review_on: Text = "",
    seen: Text = "",
) -> Response:
    client = owned_client(db, advisor, client_id)
    shown = Seen(seen, lambda: client_facts(client))
    try:
        new_name = checked_name("Name", name) if name or client.name else None
        update_client(db, client, new_name, _day(review_on), shown)
    except (InvalidInput, Stale) as error:
        typed = {"name": name, "review_on": review_on, "error": error.detail, "seen": shown.stamp()}
        return _client_page(request, db, client, 1, typed, error.status)
    return see_other(client_path(client))


@router.post("/erase")
def erase(db: Database, advisor: SignedIn, client_id: str) -> Response:
    erase_client(db, owned_client(db, advisor, client_id))
    return see_other("/advisor")


def _day(text: str) -> date:
    with suppress(ValueError):
        return date.fromisoformat(text.strip())
    raise InvalidInput("Next review: give a day, as 2030-01-31.")


def _shared(number: int, pages: int) -> dict[str, object]:
    return {
        "number": number,
        "pages": pages,
        "today": now().date(),
        "due_by": due_by(),
        "holdings": round_holdings,
    }


def _client_page(
    request: Request,
    db: Db,
    client: Client,
    number: int,
    typed: dict[str, str] | None = None,
    status: int = 200,
) -> Response:
    rows = client_rows(db, [client])
    if not rows:
        raise NotFound("This client has just been erased.")
    records, total = clients_sessions(db, client, SESSIONS_A_PAGE, (number - 1) * SESSIONS_A_PAGE)
    states = [load_state(db, record) for record in records]
    current = rows[0].current
    mixes = mixes_of(db, [*records, current] if current else records)
    release(db)
    attitudes = attitudes_of(states)
    context = {
        **_shared(number, ceil(total / SESSIONS_A_PAGE)),
        "here": client_path(client),
        "client": client,
        "row": rows[0],
        "current": current and mixes.get(current.id),
        "total": total,
        "states": states,
        "mixes": mixes,
        "attitudes": attitudes,
        "change": attitude_change(attitudes),
        "kept_apart": bool(client.name) and client.key != name_key(client.name or ""),
        "market_name": market_name,
        "name": client.name or "",
        "review_on": client.review_on.isoformat(),
        "seen": stamp_of(client_facts(client)),
        **(typed or {}),
    }
    return page(request, "advisor/client.html", context, status)
