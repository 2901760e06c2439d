"""Every page. Those in `private` need an advisor's login."""

from fastapi import APIRouter, Depends

from app.web import about
from app.web.advisor import (
    account,
    dataset_uploads,
    datasets,
    invite,
    review,
    sensitivity,
    sessions,
    sign_in,
    team,
)
from app.web.auth import signed_in
from app.web.investor import capacity, questions, result, start

private = APIRouter(prefix="/advisor", dependencies=[Depends(signed_in)])
private.add_api_route("", sessions.sessions)
for module in (account, dataset_uploads, datasets, invite, review, sensitivity, team):
    private.include_router(module.router)

pages = APIRouter()
for module in (start, questions, capacity, result, about, sign_in):
    pages.include_router(module.router)
pages.include_router(private)
