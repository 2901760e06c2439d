"""The types of what callers write in Python, which is more than a document holds once checked."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, Protocol, TypeVar, cast, get_args, get_type_hints

from numpy.typing import NDArray
from pydantic import BaseModel

from prefolio.errors import InvalidInput
from prefolio.problems.python_values import plain

Function = TypeVar("Function", bound=Callable[..., Any])


class Frame(Protocol):
    """A DataFrame, Series or Index, of pandas, Polars or their like."""

    def to_numpy(self) -> Any: ...


class Distribution(Protocol):
    """One of SciPy's, with all its parameters given."""

    def support(self) -> Any: ...


class BuiltScenarios(Protocol):
    """`Scenarios`, which are defined a layer above."""

    @property
    def horizon_months(self) -> int | None: ...


# In place of a document, a dict of its fields.
Fields = Mapping[str, Any]
Names = Sequence[str] | NDArray[Any] | Frame
Vector = Sequence[float] | NDArray[Any] | Frame
Matrix = Sequence[Vector] | NDArray[Any] | Frame
# By asset, or in the assets' order.
Mix = Mapping[str, float] | Vector


def checked_seconds(time_limit: float) -> float:
    if not isinstance(plain(time_limit), int | float) or not time_limit > 0:
        raise InvalidInput("time_limit: must be a number of seconds above 0.")
    return time_limit


def naming_unknown(function: Function) -> Function:
    """A misspelt keyword raises `InvalidInput`, as a misspelt field does, and not `TypeError`."""
    known = inspect.signature(function).parameters

    @wraps(function)
    def checking(*arguments: Any, **keywords: Any) -> Any:
        for name in keywords.keys() - known.keys():
            raise InvalidInput(
                f"{name}: is not a known field. Check its spelling, or leave it out."
            )
        return function(*arguments, **keywords)

    return cast(Function, checking)


def spelt_out(document: type[BaseModel]) -> Callable[[Function], Function]:
    """Shows `**fields: Unpack[SomeKeywords]` to `help` and `inspect` as type checkers see it.

    The defaults shown are the `document`'s. The function itself still gets only the keywords that
    were given, and so can tell `limits=None` from no word on limits.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        for name, hint in get_type_hints(get_args(rest.annotation)[0]).items():
            field = document.model_fields[name]
            default = None if field.is_required() else field.default
            named.append(
                inspect.Parameter(name, rest.KEYWORD_ONLY, default=default, annotation=hint)
            )
        function.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
        return function

    return decorate
