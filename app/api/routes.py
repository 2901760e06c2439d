"""Every route under /api/v1. All of them need a key."""

from fastapi import APIRouter, Depends

from app.api.auth import key_holder

DESCRIPTION = """
Preference-robust portfolios from choices between sure amounts and gambles.

Returns are decimals, so 0.05 is 5%. Assets are matched by name. Errors are RFC 9457 problem
details. Make a key with `prefolio key create --advisor EMAIL`, then press **Authorize**.
"""

api = APIRouter(prefix="/api/v1", dependencies=[Depends(key_holder)])
