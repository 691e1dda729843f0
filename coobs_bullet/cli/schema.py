"""`coobs schema`."""

from __future__ import annotations

from typing import Any

from coobs_bullet.cli import common


def _without_titles(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _without_titles(value) for key, value in node.items() if key != "title"}
    return [_without_titles(item) for item in node] if isinstance(node, list) else node


def command() -> None:
    """Print the JSON Schema of world files, for editors."""
    from coobs_bullet.world.schema import WorldSpec

    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "A coobs-bullet world"}
    common.print_json(head | _without_titles(WorldSpec.model_json_schema()))
