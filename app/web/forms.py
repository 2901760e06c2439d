"""Form fields arrive as text, so that a mistake can be shown back as it was typed."""

from typing import Annotated

from fastapi import Form
from pydantic import TypeAdapter, ValidationError

from app.contract.base import Name
from app.errors import InvalidInput

Text = Annotated[str, Form(max_length=1000)]

_NAME: TypeAdapter[str] = TypeAdapter(Name)


def checked_name(label: str, text: str) -> str:
    try:
        return _NAME.validate_python(text.strip())
    except ValidationError:
        raise InvalidInput(f"{label}: give one line of 1 to 200 characters.") from None
