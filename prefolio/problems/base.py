"""What every JSON document has in common."""

import inspect
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    GetJsonSchemaHandler,
    StringConstraints,
    ValidationError,
)
from pydantic_core import CoreSchema

from prefolio.problems.faults import invalid_input
from prefolio.problems.python_values import plain

Model = TypeVar("Model", bound=BaseModel)


class Document(BaseModel):
    """Refuses unknown fields, NaN, infinities, and strings or booleans in place of numbers."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


class Input(Document):
    """A document that callers write.

    Made in Python, it also takes arrays and tuples, needs no `kind`, and raises `InvalidInput`.
    Type checkers would know only the checked types, so each public one declares an `__init__`.
    """

    def __init__(self, /, **fields: Any) -> None:
        if kind := type(self).model_fields.get("kind"):
            fields.setdefault("kind", get_args(kind.annotation)[0])
        try:
            super().__init__(**plain(self._named(fields)))
        except ValidationError as error:
            raise invalid_input(error) from None

    # Otherwise pydantic would send JSON through this method too, and lose the places of faults.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        if "kind" in cls.model_fields:
            signature = inspect.signature(cls)
            others = [each for each in signature.parameters.values() if each.name != "kind"]
            cls.__signature__ = signature.replace(parameters=others)

    @classmethod
    def __get_pydantic_json_schema__(
        cls, core: CoreSchema, handler: GetJsonSchemaHandler, /
    ) -> dict[str, Any]:
        """A docstring's parameters and examples are for Python, and stay out of the schema."""
        schema = handler(core)
        if "description" in (own := handler.resolve_ref_schema(schema)):
            own["description"] = own["description"].partition("\n\nParameters\n")[0]
        return schema

    @classmethod
    def _named(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """The fields, with whatever the labels of a frame or a Series say."""
        return fields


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
