"""`coobs schema`."""

from __future__ import annotations

from collections.abc import Mapping

from coobs_bullet.cli.output import print_json
from coobs_bullet.utils.json_value import JsonValue


def print_schema() -> None:
    """Print the JSON Schema of world files.

    An editor can use it to complete and check the keys of a world file. The exit status is 0.
    """
    from coobs_bullet.world.schema import WorldSpec

    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "A coobs-bullet world"}
    schema = WorldSpec.model_json_schema()
    sensing = schema["properties"]["sensing"]
    named = {"type": "string", "description": "A shipped sensor's name, or the path of a sensor file."}
    sensing["anyOf"] = [{"$ref": sensing.pop("$ref")}, named]
    print_json({**head, **_remove_titles(schema)})


def _remove_titles(schema: Mapping[str, JsonValue]) -> dict[str, JsonValue]:
    """Remove the titles that pydantic adds at every level, which only repeat the keys."""
    return {key: _remove_inner_titles(value) for key, value in schema.items() if key != "title"}


def _remove_inner_titles(value: JsonValue) -> JsonValue:
    if isinstance(value, dict):
        return _remove_titles(value)
    if isinstance(value, list):
        return [_remove_inner_titles(item) for item in value]
    return value
