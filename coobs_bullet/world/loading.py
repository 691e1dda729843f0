"""From a name, a file or a mapping to a validated world."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from coobs_bullet.errors import WorldError, choices
from coobs_bullet.resources import WORLDS
from coobs_bullet.world.document import Document, KeyPath, parse, read_text
from coobs_bullet.world.schema import UnknownKeyError, WorldSpec
from coobs_bullet.world.validation import validated
from coobs_bullet.world.world import World

WorldLike = World | str | os.PathLike[str] | Mapping[str, Any]

_EXPECTED = {
    "float_parsing": "a number such as 0.5",
    "float_type": "a number such as 0.5",
    "finite_number": "a finite number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
    "string_type": "text",
    "tuple_type": "a list in [brackets]",
    "model_type": "keys and values, as in {key: value}",
}


def shipped_worlds() -> list[str]:
    return sorted(path.stem for path in WORLDS.glob("*.yaml"))


def load_world(source: WorldLike, overrides: Mapping[str, Any] | None = None) -> World:
    """Load a shipped world by name, a world file, or a mapping with a world file's keys.

    `overrides` replaces keys before validation, as in `{"radio.loss": 0.3}`. Raises `WorldError`.
    """
    if isinstance(source, World) and not overrides:
        return source
    document = _document(source)
    if not isinstance(document.data, dict):
        raise document.error((), "this is not a world file. One starts with `format: 1`; see docs/worlds.md.")
    for key, value in (overrides or {}).items():
        document.override(key, value)
    try:
        spec = WorldSpec.model_validate(document.data)
    except ValidationError as error:
        raise document.error(*_explained(error.errors()[0])) from None
    return validated(spec, document)


def with_robot(world: World, model: str | None) -> World:
    """The same world with every robot of one model, whatever its teams say."""
    if model is None:
        return world
    data = world.spec.model_dump(mode="json")
    for team in data["teams"]:
        for holder in (team, *team["robots"]):
            holder["robot"] = None
    return load_world(data, {"robot": model})


def _document(source: WorldLike) -> Document:
    if isinstance(source, World):
        return Document(f"world {source.name!r}", source.spec.model_dump(mode="json"))
    if isinstance(source, Mapping):
        try:
            plain = json.loads(json.dumps(dict(source), default=lambda value: value.tolist()))
        except (AttributeError, TypeError, ValueError):
            raise WorldError("a world mapping may hold only numbers, text, lists, arrays and dicts.") from None
        return Document(f"world {plain.get('name', '')!r}", plain)
    if not isinstance(source, str | os.PathLike):
        raise WorldError(f"expected a world, its name or its path, not {type(source).__name__}.")
    path = WORLDS / f"{source}.yaml" if source in shipped_worlds() else Path(source)
    if not os.path.lexists(path):
        raise WorldError(f"{source}: no such file, and no shipped world. {choices(source, shipped_worlds())}")
    return parse(read_text(path), os.fspath(source))


def _explained(error: Any) -> tuple[KeyPath, str]:
    path, kind, given = tuple(error["loc"]), error["type"], error["input"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKeyError):
        return (*path, cause.key), str(cause)
    if cause is not None:
        return path, str(cause)
    if kind == "missing":
        return path, "this key is required. Add it; docs/worlds.md has an example."
    shown = repr(given) if len(repr(given)) < 60 else repr(given)[:57] + "…"
    if str(given).lower().strip("+-.") in ("nan", "inf"):
        kind = "finite_number"
    if kind in _EXPECTED:
        hint = " Write decimals with a point." if isinstance(given, str) and "," in given else ""
        return path, f"expected {_EXPECTED[kind]}, not {shown}.{hint}"
    message = error["msg"].replace("Input should", "it must").replace("Tuple should", "the list must")
    return path, f"{message.partition(' after validation')[0]}, not {shown}."
