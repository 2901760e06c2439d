"""Every page. Those in `private` need an advisor's login."""

from fastapi import APIRouter, Depends

from app.web import about
from app.web.advisor import account, sign_in, team
from app.web.auth import signed_in

private = APIRouter(prefix="/advisor", dependencies=[Depends(signed_in)])
for module in (account, team):
    private.include_router(module.router)

pages = APIRouter()
for router in (about.router, sign_in.router, private):
    pages.include_router(router)
