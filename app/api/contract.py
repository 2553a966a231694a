"""The OpenAPI document."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from app.api.guard import OPEN_PATHS
from app.api.problems import MEDIA_TYPE, Problem

_PROBLEM = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}


def contract_of(app: FastAPI) -> dict[str, Any]:
    """FastAPI's document, with the key and the problem documents that the middleware adds."""
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    components = document["components"]
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    components["schemas"] |= {**problem.pop("$defs"), "Problem": problem}
    for name in ("HTTPValidationError", "ValidationError"):
        del components["schemas"][name]
    components["securitySchemes"] = {
        "ApiKey": {"type": "http", "scheme": "bearer", "description": "One of ETASTAR_API_KEYS."}
    }
    for path, operations in document["paths"].items():
        for operation in operations.values():
            responses = operation["responses"]
            responses.pop("422", None)
            responses["4XX"] = {"description": "Refused: `code` and `detail` say why."}
            responses["5XX"] = {"description": "507 when the disk is full; 500 on a fault."}
            for status in (status for status in responses if status[0] in "45"):
                responses[status]["content"] = _PROBLEM
            if path not in OPEN_PATHS:
                operation["security"] = [{"ApiKey": []}, {}]
    return document
