"""What every JSON document has in common."""

from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints, ValidationError

from app.contract.faults import invalid_input

Model = TypeVar("Model", bound=BaseModel)


class Document(BaseModel):
    """Refuses unknown fields, NaN, infinities, and strings or booleans in place of numbers."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


def checked(model: type[Model], fields: object, strict: bool | None = None) -> Model:
    """Validates, and turns any faults into one `InvalidInput` that names their places."""
    try:
        return model.model_validate(fields, strict=strict)
    except ValidationError as error:
        raise invalid_input(error) from None


def printable(text: str) -> str:
    if any(ord(letter) < 32 or 0x7F <= ord(letter) < 0xA0 for letter in text):
        raise ValueError("must not contain control characters")
    if not text.strip():
        raise ValueError("must not be blank")
    return text


Name = Annotated[str, StringConstraints(min_length=1, max_length=200), AfterValidator(printable)]
