"""Writing what the base station heard in a run as the files that a real fleet would give."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.escaping import write_csv
from coobs_bullet.geometry.points import Array
from coobs_bullet.interface.record import Trace
from coobs_bullet.logs import log
from coobs_bullet.referee.evidence import ROLL_CALL
from coobs_bullet.world.sensor_model import SensorModel
from coobs_bullet.world.visibility import number_camera


def write_logs(folder: Path, trace: Trace, sensor: SensorModel | None) -> None:
    """Write reports.csv and sightings.csv, with every digit, into a folder that exists."""
    headings, aims, sightings = trace.reported_heading, trace.reported_aim, trace.reported_sightings
    if headings is None or aims is None or sightings is None:
        raise CoobsError("this run did not keep its reports. Make it again with --logs, or with logs=True.")
    names = trace.robots.tolist()
    angles = {"heading": headings} if np.array_equal(headings, aims) else {"heading": headings, "aim": aims}
    poses = np.dstack([trace.reported, *angles.values()])
    reports = (
        (time, name, *pose)
        for time, at_step in zip(trace.time.tolist(), poses, strict=True)
        for name, pose in zip(names, at_step.tolist(), strict=True)
    )
    write_csv(folder / log.REPORTS_FILE, ("time", "robot", "x", "y", *angles), reports)
    header = ("time", "observer", "subject", "range", "bearing", "x", "y")
    write_csv(folder / log.SIGHTINGS_FILE, header, _list_sightings(trace, aims, sightings, sensor))


def _list_sightings(
    trace: Trace, aims: Array, sightings: Array, sensor: SensorModel | None
) -> Iterator[tuple[object, ...]]:
    """Yield the rows. A run's sightings have the range's bias taken out, so it is put back."""
    names = trace.robots.tolist()
    steps, observers, subjects = sightings[:, :3].astype(int).T
    places = sightings[:, 3:]
    by_robot = steps, np.maximum(observers, 0)
    origins = trace.reported[by_robot]
    ranges, bearings = log.measure_rays(places - origins, aims[by_robot])
    if sensor is not None and sensor.has_range_bias:
        ranges = sensor.add_range_bias(ranges, bearings)
        places = np.where((observers < 0)[:, None], places, log.place_at(origins, ranges, aims[by_robot] + bearings))
    columns = trace.time[steps], observers, subjects, ranges, bearings, places
    for time, observer, subject, distance, bearing, place in zip(*(part.tolist() for part in columns), strict=True):
        if observer >= 0:
            yield time, names[observer], names[subject], distance, bearing, *place
        elif observer == ROLL_CALL:
            yield time, log.ROLL_CALL_NAME, names[subject], "", "", *place
        else:
            yield time, log.CAMERA_NAME.format(number_camera(observer) + 1), names[subject], "", "", *place
