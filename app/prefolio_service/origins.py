"""The origins that an operator trusts to frame investors' pages, and to be led back to."""

import re
from collections.abc import Collection

from pydantic import HttpUrl, ValidationError

_PLAIN_HOST = re.compile(r"[a-z0-9_.-]+|\[[0-9a-f:]+\]")


def origin_of(address: str) -> str | None:
    """As a browser reads and writes it. None unless it is http or https, and names no user."""
    try:
        url = HttpUrl(address)
    except ValidationError:
        return None
    if url.username or url.password or not _PLAIN_HOST.fullmatch(url.host or ""):
        return None
    usual = 443 if url.scheme == "https" else 80
    return f"{url.scheme}://{url.host}" + ("" if url.port == usual else f":{url.port}")


def if_trusted(address: str | None, origins: Collection[str]) -> str | None:
    """The address in its normal form, which every reader takes for the same origin."""
    return str(HttpUrl(address)) if address and origin_of(address) in origins else None
