"""Text of several lines that a user typed, such as a rationale or a disclosure."""

import re

from prefolio.errors import InvalidInput

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def checked_text(label: str, text: str, most: int) -> str:
    """Trimmed, with one kind of line break. It may be empty."""
    text = "\n".join(text.strip().splitlines())
    if len(text) > most:
        raise InvalidInput(f"{label}: give at most {most:,} characters, not {len(text):,}.")
    if _CONTROL.search(text):
        raise InvalidInput(f"{label}: remove the control characters, or type the text anew.")
    return text
