"""Pieces of JSON schemas, and errors that say what would have been valid."""

import json
from collections.abc import Sequence
from typing import Any, TypeAlias

from jsonschema import Draft202012Validator

from ...checks.errors import FishboneError

Schema: TypeAlias = dict[str, Any]

BOUNDS = ("minimum", "maximum", "minLength", "maxLength", "minItems", "maxItems", "additionalProperties")


def record(required: Sequence[str] = (), /, **properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "required": list(required), "additionalProperties": False}


def ranged(description: str, least: float, most: float) -> Schema:
    return {"type": "number", "minimum": least, "maximum": most, "description": description}


def choice(description: str, options: Sequence[str]) -> Schema:
    return {"type": "string", "enum": list(options), "description": description}


def text(description: str) -> Schema:
    return {"type": "string", "minLength": 1, "maxLength": 2000, "description": description}


def lean(schema: Any) -> Any:
    """Without its bounds, for a small context. `check` still holds them, and its errors name them."""
    if isinstance(schema, list):
        return [lean(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    return {key: lean(value) for key, value in schema.items() if key not in BOUNDS and value != []}


def check(name: str, schema: Schema, arguments: Any) -> None:
    """Raise a FishboneError that lists the valid choices, unless the arguments fit a `record`."""
    try:
        json.dumps(arguments, allow_nan=False)
    except (ValueError, RecursionError):
        raise FishboneError(f"{name} was given a number that is not finite; it takes {summary(schema)}.") from None
    for error in Draft202012Validator(schema).iter_errors(arguments):
        if not error.path:
            raise FishboneError(f"{name}: {error.message:.150}; it takes {summary(schema)}.")
        key = error.path[0]
        raise FishboneError(f"{name}: {key} is {arguments[key]!r:.60}; give {summary(schema['properties'][key])}.")


def summary(schema: Schema) -> str:
    """What a schema allows, in a few words."""
    if "anyOf" in schema:
        return " or ".join(map(summary, schema["anyOf"]))
    if "enum" in schema:
        return "one of " + ", ".join(schema["enum"])
    if "maximum" in schema:
        return f"a number from {schema['minimum']:g} to {schema['maximum']:g}"
    if "properties" in schema:
        optional = {key: "" if key in schema["required"] else "optional; " for key in schema["properties"]}
        return ", ".join(f"{k} ({optional[k]}{summary(v)})" for k, v in schema["properties"].items()) or "no arguments"
    if "items" in schema:
        count = f"{schema['maxItems']} items" if schema["maxItems"] == schema["minItems"] else "one or more items"
        return f"a list of {count}, each {summary(schema['items'])}"
    return {"string": "text", "integer": "an index", "boolean": "true or false", "object": "an object"}[schema["type"]]
