"""Every route under /api/v1. All of them need a key."""

from fastapi import APIRouter, Depends

from prefolio_service.api import datasets, funds, imports, portfolios, sessions, sign_offs, solving
from prefolio_service.api.auth import bearer, key_holder
from prefolio_service.contract.errors import ProblemDetails

DESCRIPTION = """
Preference-robust portfolios from choices between sure amounts and gambles.

Returns are decimals, so 0.05 is 5%. Assets are matched by name. Errors are RFC 9457 problem
details. Make a key with `prefolio key create --advisor EMAIL`, then press **Authorize**.
"""

_ERROR = {
    "description": "`detail` names the cause and the remedy.",
    "content": {"application/problem+json": {"schema": ProblemDetails.model_json_schema()}},
}

api = APIRouter(prefix="/api/v1", responses={"4XX": _ERROR, 503: _ERROR})
# The admission middleware has checked every key already, and these routes need no advisor.
api.include_router(solving.router, dependencies=[Depends(bearer)])
for module in (sessions, portfolios, sign_offs, datasets, funds, imports):
    api.include_router(module.router, dependencies=[Depends(key_holder)])
