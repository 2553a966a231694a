"""A program written against a release keeps working, over HTTP and on the command line."""

import copy
from pathlib import Path

import pytest

from app.api.application import create_app
from app.cli import main
from app.settings import Settings
from tests.api import surface


def test_all_that_was_released_is_still_offered():
    released = surface.read(Path(__file__).with_name("released_surface.txt").read_text())
    offered = surface.of_contract(create_app(Settings()).openapi()) | surface.of_commands(main)
    assert "POST /v1/plans takes" in released and "etastar serve takes" in released
    assert list(surface.breaks(released, offered)) == []


BODY = {"type": "object", "properties": {"unit": {"enum": ["m", "ft"]}, "n": {"type": "integer"}}}
NEEDS_X = {"type": "object", "properties": {"x": {"type": "number"}}, "required": ["x"]}


def contract(schema=BODY, name="Body", parameters=({"in": "query", "name": "wait", "schema": {}},)):
    content = {"application/json": {"schema": {"$ref": f"#/components/schemas/{name}"}}}
    operation = {
        "operationId": "add",
        "parameters": parameters,
        "requestBody": {"content": content},
        "responses": {"200": {"content": content}},
    }
    return {"paths": {"/a": {"post": operation}}, "components": {"schemas": {name: schema}}}


def with_fields(**fields):
    return BODY | {"properties": BODY["properties"] | fields}


def renamed_operation():
    document = copy.deepcopy(contract())
    document["paths"]["/a"]["post"]["operationId"] = "plus"
    return document


@pytest.mark.parametrize(
    ("document", "complaint"),
    [
        (contract(name="Renamed"), None),
        (contract({"oneOf": [BODY, NEEDS_X]}), None),
        (contract(with_fields(more=NEEDS_X, n={"type": "number"})), None),
        (contract() | {"paths": {}}, "POST /a takes: gone"),
        (renamed_operation(), 'id has lost "add"'),
        (contract(parameters=[]), "query:wait is gone"),
        (contract({"type": "object"}), "gives 200 application/json: body.n is gone"),
        (contract(with_fields(unit={"const": "m"})), 'body.unit has lost "ft"'),
        (contract(BODY | {"required": ["n"]}), "body.n is newly required"),
        (contract({"allOf": [BODY, NEEDS_X]}), "body.x is newly required"),
    ],
)
def test_a_break_is_told_from_an_addition(document, complaint):
    released = surface.read(surface.write(surface.of_contract(contract())))
    found = "\n".join(surface.breaks(released, surface.of_contract(document)))
    assert complaint in found if complaint else not found
