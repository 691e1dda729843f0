"""A run's folder: its data files, written and read."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from coobs_bullet.errors import CoobsError
from coobs_bullet.interface.record import RUN_FORMAT, Record, Trace
from coobs_bullet.world.loading import load_world

MARKER = "run.json"
FILES = (MARKER, "metrics.json", "trace.npz", "events.jsonl", "world.yaml", "video.mp4", "video.gif", "map.png")
_DAMAGE = (
    OSError,
    ValueError,
    KeyError,
    TypeError,
    EOFError,
    MemoryError,
    RecursionError,
    zipfile.BadZipFile,
    zlib.error,
)


def write_trace(file: Path | BinaryIO, trace: Trace) -> None:
    """Writes a trace.npz."""
    arrays = {field.name: getattr(trace, field.name) for field in fields(Trace)}
    arrays["drawings"] = np.frombuffer(json.dumps(arrays["drawings"]).encode(), dtype=np.uint8)
    np.savez_compressed(file, format=RUN_FORMAT, **arrays)


def read_trace(file: np.lib.npyio.NpzFile) -> Trace:
    """Reads an open trace.npz."""
    arrays: dict[str, Any] = {field.name: file[field.name] for field in fields(Trace)}
    return Trace(**arrays | {"drawings": json.loads(arrays["drawings"].tobytes())})


def write_data(folder: Path, record: Record, settings: Mapping[str, Any]) -> None:
    def write(name: str, text: str) -> None:
        (folder / name).write_text(text, encoding="utf-8", newline="\n")

    write_trace(folder / "trace.npz", record.trace)
    write("events.jsonl", "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in record.events))
    write("metrics.json", json.dumps(record.metrics, indent=2) + "\n")
    write("world.yaml", record.world.to_yaml())
    write(MARKER, json.dumps(settings, indent=2, ensure_ascii=False, default=repr) + "\n")


def read_data(folder: Path) -> tuple[Record, dict[str, Any]]:
    """The record, and the settings in run.json. Nothing in the folder is executed."""
    if not (folder / MARKER).is_file():
        raise CoobsError(f"{folder} is not a run's folder: it has no {MARKER}. `coobs run` writes one.")
    name = MARKER
    try:
        settings = json.loads((folder / name).read_bytes())
        if settings["format"] != RUN_FORMAT:
            cause = f"this version reads format {RUN_FORMAT}, not {settings['format']!r}"
            raise CoobsError(f"{folder / name}: {cause}. Upgrade coobs-bullet.")
        settings = {key: settings[key] for key in ("policy", "seed", "attacker")} | settings
        name = "metrics.json"
        metrics = dict(json.loads((folder / name).read_bytes()))
        name = "events.jsonl"
        events = [json.loads(line) for line in (folder / name).read_bytes().splitlines() if line.strip()]
        events = [{"time": float(event["time"]), "kind": event["kind"]} | event for event in events]
        world = load_world(folder / "world.yaml")
        name = "trace.npz"
        with np.load(folder / name, allow_pickle=False) as file:
            watchers = len(world.robots) + len(world.spec.cameras)
            most = 10**8 + (world.steps + 1) * len(world.robots) * (40 + 12 * watchers)
            if sum(entry.file_size for entry in file.zip.infolist()) > most:
                raise ValueError("it unpacks to more than a run of this world can hold")
            trace = read_trace(file)
        shape = len(trace.time), len(world.robots), 2
        if (
            trace.robots.tolist() != list(world.robot_index)
            or not trace.position.shape == trace.reported.shape == shape
        ):
            raise ValueError("its robots are not those of world.yaml")
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(getattr(error, "strerror", None) or error)
        raise CoobsError(f"{folder / name}: missing or damaged ({cause}). Make the run again.") from error
    return Record(world, trace, events, metrics), settings
