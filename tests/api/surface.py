"""What a client can rely on, whatever the contract's schemas are named and however they are joined.

A surface maps each place (a request, a response or a command) to its entries. An entry is a field's
path with a set of words: its types, its listed values as JSON, and `required`.
"""

import json
from collections import defaultdict
from functools import partial

import click

REQUIRED, ANY = "required", "any"


def of_contract(document):
    surface = {}
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route, entries = f"{method.upper()} {path}", partial(_entries, document)
            asked = {"id": {json.dumps(operation["operationId"])}}
            for each in operation.get("parameters", []):
                name = f"{each['in']}:{each['name']}"
                asked |= entries(name, [each["schema"]], each.get("required"))
            body = operation.get("requestBody", {})
            for media_type, content in body.get("content", {}).items():
                asked |= entries("body", [content["schema"]], body.get("required"))
                asked["body"].add(json.dumps(media_type))
            surface[f"{route} takes"] = asked
            for status, response in operation["responses"].items():
                answer = f"{route} gives {status}" if status[0] in "23" else "a refusal gives"
                for media_type, content in response.get("content", {"nothing": {}}).items():
                    given = surface.setdefault(f"{answer} {media_type}", {})
                    for name, words in entries("body", [content.get("schema", {})]).items():
                        given[name] = given.get(name, set()) | words - {REQUIRED, "null"}
    return surface


def of_commands(group):
    surface = {}
    for name, command in {"": group, **group.commands}.items():
        surface[f"etastar {name} takes".replace("  ", " ")] = {
            flag: _words_of_option(option) for option in command.params for flag in option.opts
        }
    return surface


def _words_of_option(option):
    words = {"flag" if getattr(option, "is_flag", False) else "value"}
    if isinstance(option.type, click.Choice):
        words |= set(map(json.dumps, option.type.choices))
    return words | ({f"${option.envvar}"} if option.envvar else set()) | _required(option.required)


def _required(required):
    return {REQUIRED} if required else set()


def _options(document, schema):
    """The plain schemas that a value may match."""
    if "$ref" in schema:
        return _options(document, document["components"]["schemas"][schema["$ref"].split("/")[-1]])
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [option for choice in choices for option in _options(document, choice)]
    options = [{name: value for name, value in schema.items() if name != "allOf"}]
    for part in schema.get("allOf", []):
        options = [_both(a, b) for a in options for b in _options(document, part)]
    return options


def _both(a, b):
    properties = a.get("properties", {}) | b.get("properties", {})
    required = [*a.get("required", []), *b.get("required", [])]
    return a | b | {"properties": properties, "required": required}


def _entries(document, path, schemas, required=False):
    options = [option for schema in schemas for option in _options(document, schema)]
    words, inner = _required(required), defaultdict(list)
    for option in options:
        values = [option["const"]] if "const" in option else option.get("enum", [])
        kind = option.get("type", ANY)
        words |= set(map(json.dumps, values)) or set(kind if isinstance(kind, list) else [kind])
        for name, schema in option.get("properties", {}).items():
            inner[f".{name}"].append(schema)
        if "items" in option:
            inner["[]"].append(option["items"])
        if "prefixItems" in option:
            inner["[]"] += option["prefixItems"]
    entries, objects = {path: words}, [o for o in options if o.get("type") == "object"]
    for step, schemas in inner.items():
        needed = step != "[]" and all(step[1:] in o.get("required", []) for o in objects)
        entries |= _entries(document, path + step, schemas, needed)
    return entries


def breaks(released, offered):
    """Each way in which a client of `released` could fail against `offered`."""
    for place, entries in released.items():
        if place not in offered:
            yield f"{place}: gone"
            continue
        for name, words in entries.items():
            if name not in offered[place]:
                yield f"{place}: {name} is gone"
            elif lost := sorted(w for w in words if not _allows(offered[place][name], w)):
                yield f"{place}: {name} has lost {' '.join(lost)}"
        for name, words in offered[place].items():
            # A client that sends no new object need not fill it in.
            in_use = "." not in name or name.rpartition(".")[0] in entries
            if REQUIRED in words and in_use and REQUIRED not in entries.get(name, ()):
                yield f"{place}: {name} is newly required"


def _allows(words, word):
    wider = "string" if word.startswith('"') else "number" if word == "integer" else ANY
    return word in (REQUIRED, ANY) or bool(words & {word, wider, ANY})


def read(text):
    """Paragraphs: the places, each after `@ `, and then the entries that they share."""
    surface = defaultdict(dict)
    for paragraph in text.split("\n\n"):
        lines = [line for line in paragraph.splitlines() if not line.startswith("#")]
        rows = [line.split(" ") for line in lines if not line.startswith("@ ")]
        for place in (line[2:] for line in lines if line.startswith("@ ")):
            surface[place] |= {name: set(words) for name, *words in rows}
    return dict(surface)


def write(surface):
    places, paragraphs = defaultdict(list), defaultdict(list)
    for place, entries in surface.items():
        for name, words in entries.items():
            places[" ".join([name, *sorted(words)])].append(f"@ {place}")
    for line, sharing in places.items():
        paragraphs["\n".join(sharing)].append(line)
    return "\n".join("\n".join([head, *lines, ""]) for head, lines in paragraphs.items())
