"""The advisor behind an API key."""

from typing import Annotated

from fastapi import Depends
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from prefolio_service.errors import Unauthorized
from prefolio_service.http.dependencies import Database
from prefolio_service.services.accounts.keys import advisor_with_key
from prefolio_service.store.accounts import Advisor

bearer = HTTPBearer(auto_error=False, description="From `prefolio key create --advisor EMAIL`.")


def key_holder(
    db: Database, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(bearer)]
) -> Advisor:
    if credentials is None:
        raise Unauthorized(
            "Send an API key as `Authorization: Bearer KEY`. Make one with "
            "`prefolio key create --advisor EMAIL`."
        )
    return advisor_with_key(db, credentials.credentials)


KeyHolder = Annotated[Advisor, Depends(key_holder)]
