"""Schemas for what a client sends, in which a field with a default can be left out.

Generators misread `default` there. openapi-typescript makes the field required, and
openapi-python-client always sends it, which overrides a default that depends on another field. So a
request's schemas give their defaults in words. A job echoes its request whole, and the schemas of
that echo keep `default`.
"""

import json
import re
from typing import Any

_PREFIX = "#/components/schemas/"
_REFERENCE = re.compile(f'"{_PREFIX}([^"]+)"')

Schemas = dict[str, Any]


def make_defaults_optional(document: dict[str, Any]) -> None:
    """Where both forms are needed: `PlanRequest` holds `AreaInput`; `FilledPlanRequest`, `Area`."""
    schemas = document["components"]["schemas"]
    operations = [each for methods in document["paths"].values() for each in methods.values()]
    bodies = _named_in([each.get("requestBody") for each in operations])
    given = _reached(_named_in([each["responses"] for each in operations]), schemas)
    sent = {name for name in _reached(bodies, schemas) if _has_defaults(name, schemas)}
    as_sent = {name: f"{name}Input" for name in (sent & given) - bodies}
    as_given = {name: f"Filled{name}" for name in sent & given & bodies}
    split = {}
    for name, schema in schemas.items():
        if name in sent:
            new_name = as_sent.get(name, name)
            split[new_name] = _without_defaults(_renamed(schema, as_sent)) | {"title": new_name}
        if name in given or name not in sent:
            new_name = as_given.get(name, name)
            split[new_name] = _renamed(schema, as_given) | {"title": new_name}
    document["components"]["schemas"] = dict(sorted(split.items()))


def _named_in(part: Any) -> set[str]:
    return set(_REFERENCE.findall(json.dumps(part)))


def _reached(names: set[str], schemas: Schemas) -> set[str]:
    while more := _named_in([schemas[name] for name in names]) - names:
        names = names | more
    return names


def _has_defaults(name: str, schemas: Schemas) -> bool:
    fields = (schemas[each].get("properties", {}) for each in _reached({name}, schemas))
    return any("default" in field for each in fields for field in each.values())


def _renamed(schema: dict[str, Any], names: dict[str, str]) -> dict[str, Any]:
    text = _REFERENCE.sub(lambda ref: f'"{_PREFIX}{names.get(ref[1], ref[1])}"', json.dumps(schema))
    return dict(json.loads(text))


def _without_defaults(schema: dict[str, Any]) -> dict[str, Any]:
    for field in schema.get("properties", {}).values():
        if "default" in field:
            # Swagger UI fills a form from `example`, and would otherwise make a value up.
            default = field["example"] = field.pop("default")
            words = (
                f"`{default}`"
                if isinstance(default, str)
                else json.dumps(default).removesuffix(".0")
            )
            if "Default" not in (said := field.get("description", "")):
                field["description"] = f"{said} Default: {words}.".lstrip()
    return schema
