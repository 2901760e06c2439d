"""Percentages, as forms show them and as people type them."""

from prefolio.errors import InvalidInput
from prefolio.importing import parse_percent
from prefolio_service.web.session_form import typed

# What an outlook takes as a yearly rate.
FEES = (0.0, 0.2)
RATES = (-0.5, 1.0)


def percent_text(share: float | None) -> str:
    return "" if share is None else f"{100 * share:.14g}"


def typed_percent(label: str, text: str, bounds: tuple[float, float] = (0, 1)) -> float | None:
    if not text:
        return None
    share = typed(label, parse_percent, text)
    if not bounds[0] <= share <= bounds[1]:
        least, most = map(percent_text, bounds)
        raise InvalidInput(f"{label}: give a percentage from {least} to {most}.")
    return share
