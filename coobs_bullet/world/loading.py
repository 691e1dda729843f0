"""From a name, a file or a mapping to a validated world."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from coobs_bullet.errors import WorldError, suggest_names
from coobs_bullet.files.document import Document, parse, read_document
from coobs_bullet.files.sections import make_document, validate_document
from coobs_bullet.utils.resources import WORLDS
from coobs_bullet.world.robot_models import embed_models, override_robot_model
from coobs_bullet.world.schema import WorldSpec
from coobs_bullet.world.sensing_files import SensingLike, apply_overrides
from coobs_bullet.world.validation import check_sizes, validate_world
from coobs_bullet.world.world import World

WorldLike = World | str | os.PathLike[str] | Mapping[str, object]


def list_shipped_worlds() -> list[str]:
    """Return the names of the worlds that come with the package."""
    return sorted(path.stem for path in WORLDS.glob("*.yaml"))


def load_world(
    source: WorldLike, overrides: Mapping[str, object] | None = None, *, sensing: SensingLike | None = None
) -> World:
    """Load and validate a world.

    Args:
        source: The name of a shipped world, the path of a world file, a mapping with a world file's keys, or a `World`.
        overrides: Keys to replace before validation, by their dotted paths, as in `{"radio.loss": 0.3}`.
        sensing: A shipped sensor's name, a sensor file's path, or its keys. It replaces the world's whole `sensing`.
            The overrides are applied on top of it.

    Returns:
        The world.

    Raises:
        WorldError: If it cannot be read or makes no sense. The message names the line, the key and the likely fix.
    """
    if isinstance(source, World) and not overrides and sensing is None:
        return source
    document = load_document(source, overrides, sensing)
    return validate_world(build_spec(document), document)


@lru_cache(maxsize=2)
def load_world_content(content: bytes) -> World:
    """Load what `World.to_yaml` wrote. Runs of one world that follow each other share its slots and roadmap."""
    document = parse(content.decode(), "the world")
    return validate_world(build_spec(document), document)


def load_document(
    source: WorldLike, overrides: Mapping[str, object] | None = None, sensing: SensingLike | None = None
) -> Document:
    """Return a world's plain data with the sensor and the overrides applied, before any validation."""
    if overrides and not (isinstance(overrides, Mapping) and all(isinstance(key, str) for key in overrides)):
        raise WorldError(f'overrides must be a dict of dotted keys, like {{"radio.loss": 0.3}}, not {overrides!r}.')
    document = _read_source(source)
    if not isinstance(document.data, dict):
        raise document.error(
            (), "this is not a world file. One starts with `format: 1`; see docs/reference/world-file.md."
        )
    if "format" not in document.data and {"image", "map"} & document.data.keys():
        raise document.error((), "this is another tool's map. Make a world of it with `coobs import`.")
    apply_overrides(document, overrides or {}, sensing)
    return document


def build_spec(document: Document, may_expand: bool = True) -> WorldSpec:
    """Validate each key, and read in every URDF that the world names, so that it needs no other file.

    With `may_expand`, an override may name a xacro file. The world's own keys never may.
    """
    check_sizes(document)
    embed_models(document, may_expand)
    return validate_document(WorldSpec, document)


def load_with_stored_keys(source: WorldLike, overrides: Mapping[str, object], model: str | None) -> World:
    """Load a world with overrides and a robot model that come from a file, and so may not name xacro."""
    document = load_document(source, overrides)
    world = validate_world(build_spec(document, may_expand=False), document)
    return replace_robots(world, model, may_expand=False)


def load_with_robot(
    source: WorldLike,
    model: str | os.PathLike[str] | None,
    overrides: Mapping[str, object] | None = None,
    sensing: SensingLike | None = None,
) -> World:
    """Load a world with every robot of the model that the user gave, if any. The files that it names are not read."""
    if model is None:
        return load_world(source, overrides, sensing=sensing)
    document = load_document(source, overrides, sensing)
    override_robot_model(document, model)
    return validate_world(build_spec(document), document)


def replace_robots(world: World, model: str | os.PathLike[str] | None, may_expand: bool = True) -> World:
    """Return the world with every robot of one model, whatever its teams say. With None, it is unchanged."""
    if model is None:
        return world
    document = _read_source(world)
    override_robot_model(document, model)
    return validate_world(build_spec(document, may_expand), document)


def _read_source(source: WorldLike) -> Document:
    if isinstance(source, World):
        return Document(f"world {source.name!r}", source.spec.model_dump(mode="json"))
    if isinstance(source, Mapping):
        return make_document(source, f"world {source.get('name', '')!r}")
    if not isinstance(source, str | os.PathLike):
        raise WorldError(f"expected a world, its name or its path, not {type(source).__name__}.")
    path = WORLDS / f"{source}.yaml" if source in list_shipped_worlds() else Path(source)
    if not os.path.lexists(path):
        raise WorldError(
            f"{source}: no such file, and no shipped world. {suggest_names(source, list_shipped_worlds())}"
        )
    return read_document(path, os.fspath(source))
