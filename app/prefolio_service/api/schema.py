"""What the OpenAPI schema needs, beyond FastAPI's own, for generated clients to work."""

import json
from collections.abc import Iterator
from typing import Any

from prefolio_service.contract.errors import ProblemDetails

Schema = dict[str, Any]

_COMPONENTS = "#/components/schemas/"

ERROR_REPLY = {
    "description": "`detail` names the cause and the remedy.",
    "content": {
        "application/problem+json": {"schema": {"$ref": _COMPONENTS + ProblemDetails.__name__}}
    },
}


def mend(schema: Schema) -> None:
    components = schema["components"]["schemas"]
    components[ProblemDetails.__name__] = ProblemDetails.model_json_schema()
    operations = [each for path in schema["paths"].values() for each in path.values()]
    for operation in operations:
        content = operation["responses"].get("200", {}).get("content", {})
        if pdf := content.get("application/pdf"):
            # The only type that openapi-python-client takes for a file.
            content["application/octet-stream"] = pdf
    waiting, seen = set(_references([each.get("requestBody") for each in operations])), set()
    while waiting:
        seen.add(name := waiting.pop())
        waiting |= set(_references(components[name])) - seen
        for field in components[name].get("properties", {}).values():
            _leave_default_to_server(field)
            _mark_file(field.get("items", field))


def _leave_default_to_server(field: Schema) -> None:
    """Generated clients send a `default`, or demand the field.

    Either would override what a `preset` or a `previous` session gives for a field left out.
    """
    if "default" in field:
        field["x-default"] = default = field.pop("default")
        words = f"{field.get('description', '')} Default: `{json.dumps(default)}`."
        field["description"] = words.strip()


def _mark_file(field: Schema) -> None:
    """In OpenAPI 3.0's way too, without which generators send an upload as text."""
    if "contentMediaType" in field:
        field["format"] = "binary"


def _references(part: object) -> Iterator[str]:
    if isinstance(part, dict):
        if isinstance(target := part.get("$ref"), str):
            yield target.removeprefix(_COMPONENTS)
        part = list(part.values())
    if isinstance(part, list):
        for each in part:
            yield from _references(each)
