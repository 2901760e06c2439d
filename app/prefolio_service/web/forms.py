"""Form fields arrive as text, so that a mistake can be shown back as it was typed."""

from typing import Annotated

from fastapi import Form, Query
from pydantic import TypeAdapter, ValidationError

from prefolio.errors import InvalidInput, PrefolioError
from prefolio.problems import Name

# Its length is for the route to check, which can show the form again. FastAPI would not.
Text = Annotated[str, Form()]

_NAME: TypeAdapter[str] = TypeAdapter(Name)

LAST_STEP = 2**31 - 1
StepQuery = Annotated[int | None, Query(ge=0, le=LAST_STEP)]


def checked_name(label: str, text: str) -> str:
    try:
        return _NAME.validate_python(text.strip())
    except ValidationError:
        raise InvalidInput(f"{label}: give one line of 1 to 200 characters.") from None


def without_override(error: PrefolioError) -> str:
    """On a page, buttons take the place of the sentence that tells API clients what to send."""
    return error.detail.partition(f" Set {error.members.get('override')} to ")[0]
