"""The robot models that a world's document names: shipped ones, its own `models`, and URDF files."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from coobs_bullet.errors import WorldError, suggest_names
from coobs_bullet.files.document import Document, KeyPath, get_entries
from coobs_bullet.robots.models import MODELS

_FILE = re.compile(r"(.+\.(?:urdf|xacro))(?::(.*))?", re.IGNORECASE)


def _holders(document: Document) -> Iterator[tuple[KeyPath, dict[str, Any]]]:
    """Each section that names a model."""
    found: list[tuple[KeyPath, Any]] = [((), document.data)]
    for index, team in enumerate(get_entries(document.data, "teams")):
        found.append((("teams", index), team))
        found += [(("teams", index, "robots", rank), robot) for rank, robot in enumerate(get_entries(team, "robots"))]
    return (
        (path, holder) for path, holder in found if isinstance(holder, dict) and isinstance(holder.get("robot"), str)
    )


def override_robot_model(document: Document, model: str) -> None:
    for _, holder in _holders(document):
        holder["robot"] = None
    document.data["robot"] = model
    document.data["models"] = [
        entry
        for entry in get_entries(document.data, "models")
        if isinstance(entry, dict) and entry.get("name") == model
    ]
    document.overridden.add(("robot",))


def resolve_model_path(model: str, folder: Path) -> str:
    return str(folder / model) if _FILE.fullmatch(model) else model


def embed_models(document: Document) -> None:
    """Each URDF becomes an entry of `models`, named after its file."""
    models = get_entries(document.data, "models")
    names = [*MODELS, *(str(entry.get("name")) for entry in models if isinstance(entry, dict))]
    read: dict[str, str] = {}
    for path, holder in _holders(document):
        given, place = holder["robot"], (*path, "robot")
        if given in names:
            continue
        if not (match := _FILE.fullmatch(given)):
            raise document.error(
                place, f"unknown robot model {given!r}. {suggest_names(given, names)} Or name a .urdf file."
            )
        if given not in read:
            from coobs_bullet.robots.from_urdf import read_model_keys

            file = (Path() if document.is_overridden(place) else document.folder) / match[1]
            try:
                keys = read_model_keys(file, [name.strip() for name in match[2].split(",")] if match[2] else [])
            except WorldError as error:
                raise document.error(place, str(error)) from None
            fresh = (file.stem[:90] + f"-{copy}" * (copy > 1) for copy in itertools.count(1))
            names.append(read.setdefault(given, next(name for name in fresh if name not in names)))
            document.data["models"] = models = [*models, {"name": read[given], **keys}]
        holder["robot"] = read[given]
