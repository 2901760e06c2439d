"""The part of a session's terms that grows with the market, kept once for all who share it.

In a step's stored terms, `outlook` and `assumptions` both hold the digest of a `Basis`. Steps of
earlier releases hold the documents themselves.
"""

from dataclasses import dataclass

import orjson

from prefolio.elicitation import Terms
from prefolio.markets import Assumptions, Outlook
from prefolio_service.errors import NotFound
from prefolio_service.store.base import Json
from prefolio_service.store.blobs import blob_content, keep_blob
from prefolio_service.store.database import Db

_SHARED = {"outlook", "assumptions"}
# Enough for a page of clients who each have figures of their own.
_MAX_CACHED = 200


@dataclass(frozen=True)
class Basis:
    """An outlook as asked for and as filled in, and the digest of the `returns` that it led to."""

    digest: str
    returns: str
    outlook: Outlook | None
    assumptions: Assumptions | None


_cached: dict[str, Basis] = {}


def keep_basis(db: Db, terms: Terms, returns: bytes) -> Basis:
    """The caller commits, with a `ScenarioSet` that points at both blobs."""
    returns_digest = keep_blob(db, returns)
    content = terms.model_dump(mode="json", include=_SHARED) | {"returns": returns_digest}
    digest = keep_blob(db, orjson.dumps(content))
    return Basis(digest, returns_digest, terms.outlook, terms.assumptions)


def stored_terms(terms: Terms, basis: Basis | None) -> Json:
    if basis is None or (terms.outlook, terms.assumptions) != (basis.outlook, basis.assumptions):
        return terms.model_dump(mode="json")
    return terms.model_dump(mode="json", exclude=_SHARED) | dict.fromkeys(_SHARED, basis.digest)


def read_terms(db: Db, stored: Json) -> Terms:
    if basis := basis_of(db, stored):
        stored = stored | {"outlook": basis.outlook, "assumptions": basis.assumptions}
    return Terms.model_validate(stored)


def basis_of(db: Db, stored: Json) -> Basis | None:
    """Of a step's stored terms. It is shared between requests, so change only a copy."""
    digest = stored.get("assumptions")
    if not isinstance(digest, str):
        return None
    if (basis := _cached.get(digest)) is None:
        found = orjson.loads(shared_content(db, digest))
        outlook = found["outlook"] and Outlook.model_validate(found["outlook"])
        assumptions = Assumptions.model_validate(found["assumptions"])
        if len(_cached) >= _MAX_CACHED:
            _cached.clear()
        basis = _cached[digest] = Basis(digest, found["returns"], outlook, assumptions)
    return basis


def shared_content(db: Db, digest: str) -> bytes:
    content = blob_content(db, digest)
    if content is None:
        raise NotFound("A session has just been deleted. Reload the page.")
    return content
