"""The errors that only the service raises.

The API renders any `PrefolioError` as RFC 9457 problem details, the pages as HTML and the command
line on standard error.
"""

from prefolio.errors import PrefolioError


class Unauthorized(PrefolioError):
    status = 401
    title = "Not signed in"


class Forbidden(PrefolioError):
    status = 403
    title = "Not allowed"


class NotFound(PrefolioError):
    status = 404
    title = "Not found"


class Stale(PrefolioError):
    """The request contradicts what is already stored."""

    status = 409
    title = "Already changed"


class TryLater(PrefolioError):
    """The same request may succeed after `retry_after` seconds."""

    def __init__(self, detail: str, retry_after: int) -> None:
        super().__init__(detail)
        self.retry_after = retry_after


class TooManyRequests(TryLater):
    status = 429
    title = "Too many requests"


class Unavailable(TryLater):
    status = 503
    title = "Temporarily unavailable"
