"""The robot models that a world's document names: shipped ones, its own `models`, and URDF files."""

from __future__ import annotations

import itertools
import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from coobs_bullet.errors import WorldError, suggest_names
from coobs_bullet.files.document import Document, KeyPath, get_entries
from coobs_bullet.robots.chassis import Chassis
from coobs_bullet.robots.reference import Reference, is_robot_file, parse_reference
from coobs_bullet.robots.shipped import MODELS

_LONGEST_STEM = 90  # characters, which leaves room in a name for a number


class RobotReading(NamedTuple):
    """A robot as it was read from its file.

    Attributes:
        chassis: Its body.
        read: Sentences on what came from the file. The first gives the drive's kind, and why.
        assumed: Sentences on what was made up or simplified.
    """

    chassis: Chassis
    read: tuple[str, ...]
    assumed: tuple[str, ...]


def read_robot(reference: str) -> RobotReading:
    """Read a robot's file that the user named, as in `my.urdf.xacro:drive=skid`. A xacro file is expanded.

    Raises:
        WorldError: The file cannot be read, or is not of a robot that can be simulated.
    """
    return _read_file(parse_reference(reference, Path()), MODELS, may_expand=True)


def override_robot_model(document: Document, model: str | os.PathLike[str]) -> None:
    """Give every robot of a world's document one model, and drop the models that are then unused."""
    if not isinstance(model, str | os.PathLike):
        raise WorldError(f"robot must be a model's name or a robot's file, not {type(model).__name__}.")
    model = os.fspath(model)
    for _, section in _find_sections_with_model(document):
        section["robot"] = None
    document.data["robot"] = model
    models = get_entries(document.data, "models")
    document.data["models"] = [entry for entry in models if isinstance(entry, dict) and entry.get("name") == model]
    document.overridden.add(("robot",))


def resolve_model_path(model: str, folder: Path) -> str:
    """Return a model's name as it is, or the path of its URDF as seen from `folder`."""
    return str(folder / model) if is_robot_file(model) else model


def embed_models(document: Document, may_expand: bool = True) -> None:
    """Turn each URDF that a world's document names into an entry of `models`, named after its file.

    Args:
        document: The world.
        may_expand: Whether its overrides are the user's own, and so may name xacro. Its other keys never may.
    """
    models = get_entries(document.data, "models")
    names = [*MODELS, *(str(entry.get("name")) for entry in models if isinstance(entry, dict))]
    embedded: dict[str, str] = {}
    for path, section in _find_sections_with_model(document):
        given = str(section["robot"])
        place = (*path, "robot")
        if given in names:
            continue
        if not is_robot_file(given):
            message = f"unknown robot model {given!r}. {suggest_names(given, names)} Or name a .urdf file."
            raise document.error(place, message)
        if given not in embedded:
            chassis = _read_named_file(document, place, given, names, may_expand)
            embedded[given] = chassis.name
            names.append(chassis.name)
            models = [*models, chassis.model_dump(mode="json")]
            document.data["models"] = models
        section["robot"] = embedded[given]


def _find_sections_with_model(document: Document) -> Iterator[tuple[KeyPath, dict[str, object]]]:
    sections: list[tuple[KeyPath, object]] = [((), document.data)]
    for index, team in enumerate(get_entries(document.data, "teams")):
        sections.append((("teams", index), team))
        for rank, robot in enumerate(get_entries(team, "robots")):
            sections.append((("teams", index, "robots", rank), robot))
    for path, section in sections:
        if isinstance(section, dict) and isinstance(section.get("robot"), str):
            yield path, section


def _read_named_file(
    document: Document, place: KeyPath, given: str, used: Collection[str], may_expand: bool
) -> Chassis:
    is_overridden = document.is_overridden(place)
    try:
        reference = parse_reference(given, Path() if is_overridden else document.folder)
        return _read_file(reference, used, may_expand and is_overridden).chassis
    except WorldError as error:
        raise document.error(place, str(error)) from None


def _read_file(reference: Reference, used: Collection[str], may_expand: bool) -> RobotReading:
    from coobs_bullet.robots.from_urdf import read_model  # Its mesh libraries are slow to import.

    keys, read, assumed = read_model(reference, may_expand)
    stem = reference.file.stem.removesuffix(".urdf") or reference.file.stem
    try:
        chassis = Chassis.model_validate({"name": _choose_unused_name(stem[:_LONGEST_STEM], used), **keys})
    except ValidationError as error:
        fault = error.errors()[0]
        cause = ": ".join([*map(str, fault["loc"]), fault["msg"].removeprefix("Value error, ")])
        raise WorldError(f"{reference.file}: this robot cannot be simulated: {cause}") from None
    return RobotReading(chassis, tuple(read), tuple(assumed))


def _choose_unused_name(stem: str, used: Collection[str]) -> str:
    candidates = itertools.chain([stem], (f"{stem}-{copy}" for copy in itertools.count(2)))
    return next(name for name in candidates if name not in used)
