"""API keys. A key is shown once; only its hash and last characters are kept."""

from collections.abc import Sequence

from sqlalchemy import bindparam, select

from prefolio.errors import InvalidInput
from prefolio_service.errors import NotFound, Unauthorized
from prefolio_service.services.accounts.tokens import digest, new_token
from prefolio_service.store.accounts import Advisor, ApiKey
from prefolio_service.store.base import now
from prefolio_service.store.database import Db

_HOLDER = (
    select(Advisor)
    .join(ApiKey)
    .where(ApiKey.digest == bindparam("digest"))
    .where(ApiKey.revoked_at.is_(None), Advisor.disabled_at.is_(None))
)


def create_key(db: Db, advisor: Advisor, name: str) -> str:
    if advisor.disabled_at:
        raise InvalidInput(f"{advisor.email} is disabled. The administrator can enable them again.")
    key = f"pf_{new_token()}"
    db.add(ApiKey(advisor_id=advisor.id, name=name, ending=key[-4:], digest=digest(key)))
    db.commit()
    return key


def list_keys(db: Db, advisor: Advisor) -> Sequence[ApiKey]:
    return db.scalars(
        select(ApiKey)
        .where(ApiKey.advisor_id == advisor.id, ApiKey.revoked_at.is_(None))
        .order_by(ApiKey.created_at)
    ).all()


def revoke_key(db: Db, advisor: Advisor, key_id: str) -> None:
    key = db.get(ApiKey, key_id)
    if key is None or key.advisor_id != advisor.id:
        raise NotFound("You have no such API key. Reload your account page.")
    key.revoked_at = key.revoked_at or now()
    db.commit()


def advisor_with_key(db: Db, key: str) -> Advisor:
    advisor = db.scalar(_HOLDER, {"digest": digest(key)})
    if advisor is None:
        raise Unauthorized(
            "This API key is unknown or no longer valid. Make one on your account page, or with "
            "`prefolio key create --advisor EMAIL`."
        )
    return advisor
