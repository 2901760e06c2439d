"""What a client of one OpenAPI schema would trip over in a later one."""

_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")


def breaks(old, new):
    """Requests that were valid must stay so. Replies keep their fields, types and presence."""
    comparison = _Comparison(old, new)
    found = []
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            place, after = f"{method.upper()} {path}", new["paths"].get(path, {}).get(method)
            found += comparison.route(before, after, place) if after else [f"{place}: removed"]
    return found


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new = old["components"]["schemas"], new["components"]["schemas"]

    def route(self, before, after, place):
        yield from self.schema(_parameters(before), _parameters(after), place, request=True)
        was, now = before.get("requestBody", {}), after.get("requestBody", {})
        if now.get("required") and not was.get("required"):
            yield f"{place}: now needs a body"
        yield from self.content(was, now, f"{place} body", request=True)
        for status, reply in before["responses"].items():
            if status not in after["responses"]:
                yield f"{place} {status}: removed"
            else:
                now = after["responses"][status]
                yield from self.content(reply, now, f"{place} {status}", request=False)

    def content(self, before, after, place, request):
        for media, was in before.get("content", {}).items():
            if (now := after.get("content", {}).get(media)) is None:
                yield f"{place}: {media} removed"
            else:
                yield from self.schema(was.get("schema", {}), now.get("schema", {}), place, request)

    def schema(self, before, after, place, request):
        were, are = _options(before, self.old), _options(after, self.new)
        for was in were:
            attempts = [list(self.option(was, now, place, request)) for now in _like(was, are)]
            yield from min(attempts, key=len, default=[f"{place}: no longer {was.get('type')}"])
        if not request:
            yield from (f"{place}: may be {now.get('type')}" for now in are if not _like(now, were))

    def option(self, was, now, place, request):
        if "enum" in now and not set(was.get("enum", [None])) <= set(now["enum"]):
            yield f"{place}: fewer values"
        if request:
            yield from (f"{place}: {name} narrowed" for name in _narrowed(was, now))
        needed, needs = set(was.get("required", ())), set(now.get("required", ()))
        for name in sorted(needs - needed if request else needed - needs):
            yield f"{place}.{name}: now {'required' if request else 'optional'}"
        for name, field in was.get("properties", {}).items():
            if name not in now.get("properties", {}):
                yield f"{place}.{name}: removed"
            else:
                yield from self.schema(field, now["properties"][name], f"{place}.{name}", request)
        for part in ("items", "additionalProperties"):
            if isinstance(was.get(part), dict) and isinstance(now.get(part), dict):
                yield from self.schema(was[part], now[part], f"{place}[]", request)


def _narrowed(was, now):
    yield from (name for name in _LOWER if now.get(name, -1e99) > was.get(name, -1e99))
    yield from (name for name in _UPPER if now.get(name, 1e99) < was.get(name, 1e99))
    yield from (name for name in ("pattern", "const") if now.get(name) not in (None, was.get(name)))
    if _default(was) not in (None, _default(now)) and was.get("type") != "object":
        yield "default"


def _default(schema):
    return schema.get("default", schema.get("x-default"))


def _parameters(route):
    """As one object, so that they compare as fields do."""
    listed = route.get("parameters", [])
    return {
        "type": "object",
        "properties": {each["name"]: each["schema"] for each in listed},
        "required": [each["name"] for each in listed if each.get("required")],
    }


def _options(schema, named):
    if "$ref" in schema:
        return _options(named[schema["$ref"].rpartition("/")[2]], named)
    if union := schema.get("anyOf") or schema.get("oneOf"):
        return [option for each in union for option in _options(each, named)]
    return [schema]


def _like(schema, options):
    return [option for option in options if option.get("type") == schema.get("type")]
