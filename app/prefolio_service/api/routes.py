"""Every route under /api/v1. All of them need a key."""

from fastapi import APIRouter, Depends

from prefolio_service.api import (
    account,
    clients,
    datasets,
    events,
    explanations,
    funds,
    holdings,
    imports,
    interview,
    portfolios,
    sessions,
    sign_offs,
    solving,
)
from prefolio_service.api.auth import bearer, key_holder
from prefolio_service.api.schema import ERROR_REPLY

DESCRIPTION = """
Preference-robust portfolios from choices between sure amounts and gambles.

Returns are decimals, so 0.05 is 5%. Assets are matched by name. Errors are RFC 9457 problem
details. Make a key with `prefolio key create --advisor EMAIL`, then press **Authorize**.
"""

api = APIRouter(prefix="/api/v1", responses={"4XX": ERROR_REPLY, 503: ERROR_REPLY})
# The admission middleware has checked every key already, and these routes need no advisor.
api.include_router(solving.router, dependencies=[Depends(bearer)])
for module in (
    *(sessions, interview, explanations, sign_offs, events, clients, account),
    *(portfolios, holdings, datasets, funds, imports),
):
    api.include_router(module.router, dependencies=[Depends(key_holder)])
