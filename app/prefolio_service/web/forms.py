"""Form fields arrive as text, so that a mistake can be shown back as it was typed."""

from typing import Annotated

from fastapi import Depends, Form, Query, Request
from pydantic import TypeAdapter, ValidationError

from prefolio.errors import InvalidInput, PrefolioError
from prefolio.problems import MAX_ASSETS, Name

# Its length is for the route to check, which can show the form again. FastAPI would not.
Text = Annotated[str, Form()]

_NAME: TypeAdapter[str] = TypeAdapter(Name)

LAST_STEP = 2**31 - 1
PageNumber = Annotated[int, Query(alias="page", ge=1, le=10**6)]
StepQuery = Annotated[int | None, Query(ge=0, le=LAST_STEP)]


async def _fields(request: Request) -> dict[str, str]:
    """Just what was sent. A form may have two fields an asset, named by the market."""
    async with request.form(max_files=0, max_fields=2 * MAX_ASSETS + 10) as form:
        return {name: str(value) for name, value in form.items()}


Fields = Annotated[dict[str, str], Depends(_fields)]


def checked_name(label: str, text: str) -> str:
    try:
        return _NAME.validate_python(text.strip())
    except ValidationError:
        raise InvalidInput(f"{label}: give one line of 1 to 200 characters.") from None


def without_override(error: PrefolioError) -> str:
    """On a page, buttons take the place of the sentence that tells API clients what to send."""
    return error.detail.partition(f" Set {error.members.get('override')} to ")[0]
