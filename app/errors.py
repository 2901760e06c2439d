"""The one family of errors that users see.

The message names the cause and the remedy. The API renders it as RFC 9457 problem details, the
pages as HTML and the command line on standard error.
"""

from typing import ClassVar


class PrefolioError(Exception):
    """`members` become extra fields of the problem details, such as `conflict`."""

    status: ClassVar[int]
    title: ClassVar[str]

    def __init__(self, detail: str, **members: object) -> None:
        super().__init__(detail)
        self.detail = detail
        self.members = members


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


class TooLarge(PrefolioError):
    status = 413
    title = "Too large"


class InvalidInput(PrefolioError):
    status = 422
    title = "Invalid input"


class SolverFailure(PrefolioError):
    """A solver stopped without a point that can be trusted. Sending it again will not help."""

    status = 422
    title = "Could not be solved"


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
