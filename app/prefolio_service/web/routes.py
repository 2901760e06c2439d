"""Every page. Those in `private` need an advisor's login."""

from fastapi import APIRouter, Depends

from prefolio_service.web import about, downloads, firm
from prefolio_service.web.advisor import (
    account,
    amend,
    clients,
    dataset_uploads,
    datasets,
    filing,
    firm_figures,
    invite,
    owned,
    sensitivity,
    session_page,
    sign_in,
    team,
)
from prefolio_service.web.auth import signed_in
from prefolio_service.web.investor import (
    capacity,
    link,
    plan,
    questions,
    result,
    signed,
    start,
    technical,
)
from prefolio_service.web.portfolios import comparing, funds, holdings

private = APIRouter(prefix="/advisor", dependencies=[Depends(signed_in)])
private.add_api_route("", clients.client_list)
for module in (clients, invite, session_page, amend, filing, sensitivity):
    private.include_router(module.router)
for module in (account, dataset_uploads, datasets, firm_figures, funds, team):
    private.include_router(module.router)

# Most requests are for these, so they are tried before all other routes. Their links load the firm.
interview = APIRouter()
for module in (questions, capacity, result):
    interview.include_router(module.router)

pages = APIRouter(dependencies=[Depends(firm.load_firm)])
pages.include_router(firm.router)
for module in (start, plan, signed, technical, about, sign_in):
    pages.include_router(module.router)
for module in (downloads, comparing, holdings):
    private.include_router(module.router, prefix=owned.PREFIX)
    pages.include_router(module.router, prefix=link.PREFIX)
private.include_router(comparing.advisors_router, prefix=owned.PREFIX)
pages.include_router(private)
