"""One log on standard error, as text for a terminal or as lines of JSON."""

import logging
import re
import sys

import structlog
from structlog.typing import EventDict, Processor

from prefolio_service.settings import Settings

# What `new_token` makes. Asking for both cases spares ids and the names of functions.
_SECRET = re.compile(r"(?<![\w-])(?=[\w-]*[A-Z])(?=[\w-]*[a-z])(?:pf_)?[\w-]{32}(?![\w-])", re.A)


def configure_logging(settings: Settings) -> None:
    renderer: Processor = structlog.processors.JSONRenderer()
    if settings.log_format == "text":
        renderer = structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty() and sys.platform != "win32",
            exception_formatter=structlog.dev.plain_traceback,
            pad_event_to=0,
            sort_keys=False,
        )
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            processors=[
                structlog.processors.TimeStamper("iso"),
                structlog.stdlib.add_log_level,
                _add_fields,
                structlog.contextvars.merge_contextvars,
                structlog.stdlib.ProcessorFormatter.remove_processors_meta,
                structlog.processors.format_exc_info,
                _redact,
                renderer,
            ]
        )
    )
    logging.basicConfig(handlers=[handler], level=settings.log_level.upper(), force=True)
    logging.captureWarnings(True)
    for chatty in ("alembic", "matplotlib"):
        logging.getLogger(chatty).setLevel(logging.WARNING)


def _add_fields(_logger: object, _level: str, event: EventDict) -> EventDict:
    """Those given as `extra={"fields": ...}`."""
    event.update(getattr(event["_record"], "fields", {}))
    return event


def _redact(_logger: object, _level: str, event: EventDict) -> EventDict:
    """Nothing logs a link or a key on purpose, but an exception's message may quote one."""
    return {
        name: _SECRET.sub("[secret]", value)
        if isinstance(value, str) and name != "request_id"
        else value
        for name, value in event.items()
    }
