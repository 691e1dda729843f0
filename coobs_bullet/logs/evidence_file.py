"""An audit's evidence.npz: the log as the base station took it, and its world, so that the audit can be replayed."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coobs_bullet.files.document import parse
from coobs_bullet.logs.log import RobotLog, Sightings, Track
from coobs_bullet.logs.replay import remove_bias
from coobs_bullet.referee.detectors.detector import StationBriefing
from coobs_bullet.world.loading import build_spec
from coobs_bullet.world.world import World

_MAX_UNPACKED_BYTES = 4 * 10**9


class StoredEvidence(NamedTuple):
    """A log whose sightings have no bias of range, the audit's steps in a second, and its world or None."""

    log: RobotLog
    rate: int
    world: World | None


def write_evidence(path: Path, log: RobotLog, briefing: StationBriefing) -> None:
    """Write the file. It holds no pickles."""
    world = None if briefing.world is None else briefing.world.to_yaml()
    header = {"robots": log.robots, "rate": round(1 / briefing.dt), "world": world}
    np.savez_compressed(
        path,
        header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8),
        report_counts=[len(track.times) for track in log.tracks],
        reports=np.vstack([np.column_stack([track.times, track.positions, track.aims]) for track in log.tracks]),
        sightings=np.column_stack(remove_bias(log, briefing.sensor)),
    )


def read_evidence(path: Path) -> StoredEvidence:
    """Read the file. Raise `ValueError`, or what NumPy does, if it is damaged."""
    with np.load(path, allow_pickle=False) as file:
        if sum(entry.file_size for entry in file.zip.infolist()) > _MAX_UNPACKED_BYTES:
            raise ValueError("it unpacks to more than a log can hold")
        header = json.loads(file["header"].tobytes())
        reports = np.split(file["reports"], np.cumsum(file["report_counts"])[:-1])
        times, observers, subjects, x, y = file["sightings"].T
    tracks = tuple(Track(rows[:, 0], rows[:, 1:3], rows[:, 3]) for rows in reports)
    sightings = Sightings(times, observers.astype(int), subjects.astype(int), np.column_stack([x, y]))
    # The audit may have changed the world's sensor and horizon, so the checks of a world's layout do not apply.
    world = None if header["world"] is None else World(build_spec(parse(header["world"], str(path))))
    return StoredEvidence(RobotLog(tuple(header["robots"]), tracks, sightings), header["rate"], world)
