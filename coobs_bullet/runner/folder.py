"""A run's folder: its data files, written and read.

A field of `Trace` that has a default is optional. It is not written when it is None, and a trace.npz without it is
read with the default. So an array can be added to the trace without a new format.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import MISSING, Field, fields
from pathlib import Path
from typing import BinaryIO

import numpy as np

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.formats import FolderFormat, report_damage
from coobs_bullet.interface.events import Event
from coobs_bullet.interface.record import RUN_FORMAT, Record, Trace, choose_run_format
from coobs_bullet.logs.log import REPORTS_FILE, SIGHTINGS_FILE
from coobs_bullet.world.loading import load_world
from coobs_bullet.world.world import World

MAP_FILE = "map.png"
VIDEO_FILE = "video.mp4"
GIF_FILE = "video.gif"
REPLAY_FILE = "replay.html"
_METRICS_FILE = "metrics.json"
_TRACE_FILE = "trace.npz"
_EVENTS_FILE = "events.jsonl"
WORLD_FILE = "world.yaml"
_LOG_FILES = (REPORTS_FILE, SIGHTINGS_FILE)
_VIEW_FILES = (VIDEO_FILE, GIF_FILE, MAP_FILE, REPLAY_FILE)
RUN_FOLDER = FolderFormat(
    marker="run.json",
    number=RUN_FORMAT,
    contents=(_METRICS_FILE, _TRACE_FILE, _EVENTS_FILE, WORLD_FILE, *_VIEW_FILES, *_LOG_FILES),
)

_REQUIRED_SETTINGS = ("policy", "seed", "attacker")
_DAMAGE_ADVICE = "Make the run again."

# What a trace may unpack to, so that a small file cannot exhaust the memory.
_STATE_BYTES = 80  # for each robot and step
_SIGHTING_BYTES = 60  # for each robot, observer and step
_OTHER_BYTES = 10**8


def write_trace(file: Path | BinaryIO, trace: Trace) -> None:
    """Write a trace.npz."""
    arrays = {}
    for field in fields(trace):
        value = getattr(trace, field.name)
        if value is not None or not _is_optional(field):
            arrays[field.name] = value
    # As JSON in bytes, since an array of dicts would need pickle.
    arrays["drawings"] = np.frombuffer(json.dumps(trace.drawings).encode(), dtype=np.uint8)
    np.savez_compressed(file, format=choose_run_format(trace.position.shape[-1]), **arrays)


def read_trace(file: np.lib.npyio.NpzFile) -> Trace:
    """Read an open trace.npz. An array that `Trace` has no field for is ignored."""
    names = [field.name for field in fields(Trace) if field.name in file.files or not _is_optional(field)]
    arrays = {name: file[name] for name in names}
    drawings = json.loads(arrays.pop("drawings").tobytes())
    return Trace(**arrays, drawings=drawings)


def _is_optional(field: Field[object]) -> bool:
    return field.default is not MISSING or field.default_factory is not MISSING


def write_run(folder: Path, record: Record, settings: Mapping[str, object]) -> None:
    """Write a run's data files into a folder that exists. The settings go to run.json."""
    write_trace(folder / _TRACE_FILE, record.trace)
    texts = {
        _EVENTS_FILE: "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in record.events),
        _METRICS_FILE: json.dumps(record.metrics, indent=2) + "\n",
        WORLD_FILE: record.world.to_yaml(),
        RUN_FOLDER.marker: json.dumps(settings, indent=2, ensure_ascii=False, default=repr) + "\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")


def read_run(folder: Path) -> tuple[Record, Mapping[str, object]]:
    """Return a saved run's record, and the settings in its run.json. Nothing in the folder is executed."""
    if not RUN_FOLDER.has_marker(folder):
        raise CoobsError(f"{folder} is not a run's folder: it has no {RUN_FOLDER.marker}. `coobs run` writes one.")
    with report_damage(folder / RUN_FOLDER.marker, _DAMAGE_ADVICE):
        stored = RUN_FOLDER.read_marker(folder)
        required = {key: stored[key] for key in _REQUIRED_SETTINGS}
    with report_damage(folder / _METRICS_FILE, _DAMAGE_ADVICE) as path:
        metrics = dict(json.loads(path.read_bytes()))
    with report_damage(folder / _EVENTS_FILE, _DAMAGE_ADVICE) as path:
        events = read_events(path)
    with report_damage(folder / WORLD_FILE, _DAMAGE_ADVICE) as path:
        world = load_world(path)
    with report_damage(folder / _TRACE_FILE, _DAMAGE_ADVICE) as path:
        trace = _read_checked_trace(path, world)
    return Record(world, trace, events, metrics), required | stored


def read_events(path: Path) -> list[Event]:
    """Read the events.jsonl of a run or an audit."""
    events = [json.loads(line) for line in path.read_bytes().splitlines() if line.strip()]
    # This raises for an event with no kind, or with no time that is a number.
    return [{"time": float(event["time"]), "kind": event["kind"]} | event for event in events]


def _read_checked_trace(path: Path, world: World) -> Trace:
    """Read a trace.npz. Raise `ValueError` unless it could be of a run in this world."""
    robots = len(world.robots)
    observers = robots + len(world.spec.cameras)
    max_bytes = _OTHER_BYTES + (world.steps + 1) * robots * (_STATE_BYTES + _SIGHTING_BYTES * observers)
    with np.load(path, allow_pickle=False) as file:
        if sum(entry.file_size for entry in file.zip.infolist()) > max_bytes:
            raise ValueError("it unpacks to more than a run of this world can hold")
        trace = read_trace(file)
    shape = (len(trace.time), robots, world.dimension)
    has_names = trace.robots.tolist() == list(world.robot_index)
    if not (has_names and trace.position.shape == shape and trace.reported.shape == shape):
        raise ValueError("its robots are not those of world.yaml")
    return trace
