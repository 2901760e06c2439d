"""Downloads one small file from a fixed address, within limits of time and size."""

import time
from concurrent.futures import Future
from http.client import HTTPException
from threading import Thread
from urllib.error import HTTPError, URLError
from urllib.request import HTTPRedirectHandler, build_opener

# The largest real file, sixty years of daily yields, is about a tenth of this.
MAX_FILE_MEGABYTES = 3
MAX_FILE_BYTES = MAX_FILE_MEGABYTES * 2**20
# Judged: seconds to wait before each further try, and the silence after which a try is given up.
RETRY_PAUSES, MAX_SILENCE = (1.0, 2.0, 4.0), 20.0
# 429 is left out: a source that asks for fewer requests gets no more.
_PASSING_STATUSES = {408, 500, 502, 503, 504}


class UnusableReply(Exception):
    """What is wrong with a source's reply, in words that follow the source's name."""


class _PassingFault(UnusableReply):
    """One that may be gone on the next try."""


class _NoRedirects(HTTPRedirectHandler):
    def redirect_request(self, *_arguments: object) -> None:
        return None


def download(address: str, deadline: float) -> bytes:
    """The body of a reply that is complete by `deadline`, on the clock of `time.monotonic`."""
    for pause in RETRY_PAUSES:
        try:
            return _try_once(address, deadline)
        except _PassingFault:
            if time.monotonic() + 2 * pause > deadline:
                raise
        time.sleep(pause)
    return _try_once(address, deadline)


def _try_once(address: str, deadline: float) -> bytes:
    reply: Future[bytes] = Future()

    def receive() -> None:
        try:
            reply.set_result(_body(address, deadline))
        except Exception as error:
            reply.set_exception(error)

    # A socket's timeout bounds neither looking up a name nor headers that trickle in.
    Thread(target=receive, daemon=True).start()
    try:
        return reply.result(deadline - time.monotonic())
    except HTTPError as error:
        error.close()
        if 300 <= error.code < 400:
            raise UnusableReply("redirects to another address, which is not followed") from error
        fault = _PassingFault if error.code in _PASSING_STATUSES else UnusableReply
        raise fault(f"answered with HTTP status {error.code}") from error
    except (OSError, HTTPException) as error:
        cause = error.reason if isinstance(error, URLError) else error
        if isinstance(cause, TimeoutError):
            raise _PassingFault("did not answer in time") from error
        if isinstance(error, URLError):
            fault = _PassingFault if isinstance(cause, ConnectionError) else UnusableReply
            raise fault(f"could not be reached ({cause})") from error
        raise _PassingFault("broke off its reply") from error


def _body(address: str, deadline: float) -> bytes:
    # urllib's own User-Agent is kept: FRED is known to hang on a browser's.
    opener = build_opener(_NoRedirects)
    body = bytearray()
    silence = min(MAX_SILENCE, max(deadline - time.monotonic(), 0.01))
    with opener.open(address, timeout=silence) as response:
        while piece := response.read1(2**16):
            body += piece
            if len(body) > MAX_FILE_BYTES:
                raise UnusableReply(f"sent more than {MAX_FILE_MEGABYTES} MB")
            if time.monotonic() > deadline:
                raise TimeoutError
        # What is left of the Content-Length, if there was one.
        if response.length:
            raise ConnectionError
    return bytes(body)
