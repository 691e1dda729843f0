"""Sensors by name or by file: the shipped ones, and those that a user writes or `coobs calibrate` fits."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from coobs_bullet.errors import WorldError, suggest_names
from coobs_bullet.files.document import Document, read_document, read_override
from coobs_bullet.files.sections import Section, check_format_number, make_document, validate_document
from coobs_bullet.utils.resources import ASSETS
from coobs_bullet.world.sensing_spec import Sensing

SensingLike = Sensing | str | os.PathLike[str] | Mapping[str, object]

_SENSORS = ASSETS / "sensors"
_FORMAT = 1


class _SensorFile(Sensing):
    """A file whose top level is the keys of `sensing`."""

    format: Annotated[int, check_format_number(_FORMAT)] = _FORMAT


class _NestedSensorFile(Section):
    """A file that has those keys under `sensing`."""

    format: Annotated[int, check_format_number(_FORMAT)] = _FORMAT
    sensing: Sensing


def list_shipped_sensors() -> list[str]:
    """Return the names of the sensors that come with the package."""
    return sorted(path.stem for path in _SENSORS.glob("*.yaml"))


def describe_shipped_sensor(name: str) -> str:
    """Return the first sentence of the comment that a shipped sensor's file starts with."""
    first_line, _, _ = (_SENSORS / f"{name}.yaml").read_text(encoding="utf-8").partition("\n")
    sentence, _, _ = first_line.lstrip("# ").partition(". ")
    return sentence.rstrip(".")


def resolve_sensing_path(name_or_path: str, folder: Path) -> str:
    """Return a shipped sensor's name as it is, or the path of a sensor file as seen from `folder`."""
    return _match_shipped_sensor(name_or_path, folder) or str(folder / name_or_path)


def load_sensing(name_or_path: SensingLike) -> Sensing:
    """Load and validate a sensor.

    Args:
        name_or_path: The name of a shipped sensor, the path of a sensor file, a mapping, or a `Sensing`. A file or a
            mapping holds the keys of a world's `sensing`, at its top level or under `sensing`, and may say `format: 1`.

    Returns:
        The `sensing` section of a world.

    Raises:
        WorldError: If it cannot be read or makes no sense. The message names the line, the key and the likely fix.
    """
    if isinstance(name_or_path, Sensing):
        return name_or_path
    document = _read_source(name_or_path)
    if not isinstance(document.data, dict) or not document.data.keys() - {"format"}:
        raise document.error((), "this is not a sensor file. One holds the keys of `sensing`, such as `range: 2`.")
    if "teams" in document.data:
        raise document.error((), "this is a world, and not a sensor file. Copy its `sensing` into a file of its own.")
    if "sensing" in document.data:
        for key in document.data:
            if key in Sensing.model_fields:
                raise document.error((key,), "this key is beside `sensing`. Indent it, so that it is under `sensing`.")
        return validate_document(_NestedSensorFile, document).sensing
    return Sensing.model_validate(validate_document(_SensorFile, document).model_dump(exclude={"format"}))


def apply_overrides(document: Document, overrides: Mapping[str, object], sensing: SensingLike | None = None) -> None:
    """Set keys of a world's document. A whole sensor goes in first, so that `sensing.rate` changes that sensor.

    Args:
        document: The world's plain data.
        overrides: Values by their dotted keys. That of `sensing` may be a sensor's name or path.
        sensing: A sensor to replace the world's whole `sensing`.
    """
    named = {key: value for key, value in overrides.items() if _names_sensor(key, value)}
    if sensing is not None and named:
        raise WorldError("the sensor is given twice: as `--sensing`, and as the key `sensing`. Keep one.")
    if sensing is not None:
        document.override("sensing", write_sensing_keys(sensing))
    for key, value in named.items():
        document.override(key, value)
    _expand_sensing(document)
    for key, value in overrides.items():
        if key not in named:
            document.override(key, value)


def write_sensing_keys(sensing: SensingLike) -> dict[str, object]:
    """Return a sensor as the keys that a world file holds under `sensing`."""
    return load_sensing(sensing).model_dump(mode="json", exclude_none=True)


def _match_shipped_sensor(name: str, folder: Path) -> str | None:
    """Return the shipped sensor of a name. It may have capitals, unless a file in `folder` has that name."""
    is_shipped = name.lower() in list_shipped_sensors() and (name.islower() or not os.path.lexists(folder / name))
    return name.lower() if is_shipped else None


def _names_sensor(key: str, value: object) -> bool:
    return key.lower() == "sensing" and isinstance(read_override(key, value), str | os.PathLike)


def _expand_sensing(document: Document) -> None:
    """If a world's `sensing` names a sensor, put that sensor's keys there, so that the world needs no other file."""
    given = document.data.get("sensing")
    if not isinstance(given, str | os.PathLike):
        return
    folder = Path() if document.is_overridden(("sensing",)) else document.folder
    try:
        document.data["sensing"] = write_sensing_keys(resolve_sensing_path(os.fspath(given), folder))
    except WorldError as error:
        raise document.error(("sensing",), str(error)) from None


def _read_source(source: SensingLike) -> Document:
    if isinstance(source, Mapping):
        return make_document(source, "the sensor")
    if not isinstance(source, str | os.PathLike):
        raise WorldError(f"expected a sensor's name, its path or its keys, not {type(source).__name__}.")
    shipped = list_shipped_sensors()
    if source == "":
        raise WorldError(f"the sensor's name is empty. Give a sensor file, or one of: {', '.join(shipped)}.")
    name = _match_shipped_sensor(source, Path()) if isinstance(source, str) else None
    path = Path(source) if name is None else _SENSORS / f"{name}.yaml"
    if not os.path.lexists(path):
        raise WorldError(f"{source}: no such file, and no shipped sensor. {suggest_names(source, shipped)}")
    return read_document(path, os.fspath(source))
