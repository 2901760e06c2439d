"""The `Idempotency-Key` header, with a fingerprint of the request that it came with."""

import hashlib
import hmac
import json
from typing import Annotated

from fastapi import Depends, Header, Request
from starlette.datastructures import UploadFile

from prefolio_service.api.auth import KeyHolder
from prefolio_service.services.accounts.tokens import digest
from prefolio_service.services.idempotency import IdempotencyKey

_Header = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="A random text of your own. The same request with the same key has its effect "
        "only once.",
    ),
]


async def _key(request: Request, advisor: KeyHolder, key: _Header = "") -> IdempotencyKey | None:
    if not key:
        return None
    route = request.method, request.scope["path"]
    sent = json.dumps([route, await _content(request)], sort_keys=True)
    fingerprint = hmac.new(key.encode(), sent.encode(), "sha256").hexdigest()
    return IdempotencyKey(advisor.id, digest(key), fingerprint)


async def _content(request: Request) -> object:
    """What a retry repeats. It may space its JSON otherwise, or part its form by another line."""
    if document := getattr(request, "document", None):
        return document
    fields: dict[str, list[object]] = {}
    for name, value in (await request.form()).multi_items():
        fields.setdefault(name, []).append(_file(value) if isinstance(value, UploadFile) else value)
    return fields


def _file(upload: UploadFile) -> tuple[str | None, str]:
    content = hashlib.sha256(upload.file.read()).hexdigest()
    upload.file.seek(0)
    return upload.filename, content


Once = Annotated[IdempotencyKey | None, Depends(_key)]
