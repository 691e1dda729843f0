"""A log as the evidence of one control step after another."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array
from coobs_bullet.logs.log import RobotLog, Sightings, locate_robots, measure_rays, place_at
from coobs_bullet.referee.detectors.detector import Evidence
from coobs_bullet.world.sensor_model import SensorModel

MAX_ROBOT_STEPS = 50_000_000
_STEPS_AT_ONCE = 2000


def remove_bias(log: RobotLog, sensor: SensorModel | None) -> Sightings:
    """Return the log's sightings with the bias of the robots' ranges taken out."""
    times, observers, subjects, places = log.sightings
    if sensor is None or not sensor.has_range_bias:
        return log.sightings
    poses = locate_robots(log.tracks, observers, times)
    ranges, bearings = measure_rays(places - poses.positions, poses.aims)
    corrected = place_at(poses.positions, sensor.remove_range_bias(ranges, bearings), poses.aims + bearings)
    return Sightings(times, observers, subjects, np.where((observers < 0)[:, None], places, corrected))


def list_steps(log: RobotLog, rate: int, through: int = 0) -> Array:
    """Return the steps to review, at `rate` a second: all up to `through`, and then those at which a robot reports."""
    spans = np.vstack([[[0, through]], *(np.rint(track.spans * rate) for track in log.tracks)])
    starts, ends = spans[np.argsort(spans[:, 0])].T
    ends = np.maximum.accumulate(ends)
    starts[1:] = np.maximum(starts[1:], ends[:-1] + 1)
    if np.maximum(ends - starts + 1, 0).sum() * len(log.robots) > MAX_ROBOT_STEPS:
        hours = MAX_ROBOT_STEPS / rate / 3600
        raise CoobsError(f"the log is over the limit of {hours:.0f} robot-hours at {rate} steps a second. Split it.")
    return np.concatenate([np.arange(int(start), int(end) + 1) for start, end in zip(starts, ends, strict=True)])


def replay_log(log: RobotLog, sightings: Sightings, steps: Array, rate: int) -> Iterator[Evidence]:
    """Yield the evidence at each of these steps.

    A sighting goes to the nearest step, and is moved along with its subject's self-report. So it is as far from the
    report at that step as it was from the report at its own time.
    """
    at_step = np.rint(sightings.times * rate).astype(np.int64)
    then = locate_robots(log.tracks, sightings.subjects, sightings.times)
    now = locate_robots(log.tracks, sightings.subjects, at_step / rate)
    places = sightings.places + (now.positions - then.positions)
    for first in range(0, len(steps), _STEPS_AT_ONCE):
        batch = steps[first : first + _STEPS_AT_ONCE]
        poses = [track.interpolate(batch / rate) for track in log.tracks]
        positions, aims, is_known = (np.stack(part, axis=1).tolist() for part in zip(*poses, strict=True))
        starts, ends = (np.searchsorted(at_step, batch + offset).tolist() for offset in (0, 1))
        for row, step in enumerate(batch.tolist()):
            silent = frozenset(robot for robot, known in enumerate(is_known[row]) if not known)
            rows = slice(starts[row], ends[row])
            made = (column[rows].tolist() for column in (sightings.observers, sightings.subjects, places))
            seen = [
                (by, of, (x, y)) for by, of, (x, y) in zip(*made, strict=True) if by not in silent and of not in silent
            ]
            yield Evidence(step, step / rate, [(x, y) for x, y in positions[row]], seen, aims[row], silent)
