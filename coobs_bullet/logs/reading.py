"""Reading a folder of logs. docs/how-to/real-logs.md describes the files."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.atomic import PathLike
from coobs_bullet.geometry.points import Array, compute_norms
from coobs_bullet.logs import log
from coobs_bullet.logs.angle_units import Bearings, choose_angle_units, scale_aims
from coobs_bullet.logs.cells import fold_name, parse_names, parse_numbers, parse_times
from coobs_bullet.logs.log import RobotLog, Sightings, Track, locate_robots, place_at
from coobs_bullet.logs.reports import Reports, count_from, read_reports
from coobs_bullet.logs.table import Table, read_table
from coobs_bullet.referee.evidence import ROLL_CALL
from coobs_bullet.world.visibility import number_camera

_UNKNOWN = np.iinfo(np.int32).max
_CAMERA = re.compile(r"\(camera ([1-9]\d{0,4})\)")
_SAME_PLACE_M = 1e-6
_MOST_NAMED = 10
_GROSS_SHARE = 0.5  # A sighting that is off by this share of its range fits nothing.


def read_log(folder: PathLike) -> RobotLog:
    """Read reports.csv and sightings.csv.

    Raises:
        CoobsError: A file is missing, too large or ambiguous, or a row cannot be read.
    """
    notes: list[str] = []
    reports = read_reports(_find_file(Path(folder), log.REPORTS_FILE), notes)
    path = _find_file(Path(folder), log.SIGHTINGS_FILE)
    table = read_table(path, ("time", "observer", "subject"), ("range", "bearing", "x", "y"))
    if not ({"range", "bearing"} <= table.columns.keys() or {"x", "y"} <= table.columns.keys()):
        raise CoobsError(f"{path}: it needs columns named range and bearing, or x and y.")
    times = count_from(reports.start, parse_times(table))
    observers, subjects = _identify_robots(table, reports.robots, notes)
    ranges, bearings, x, y = (parse_numbers(table, name, may_be_empty=True) for name in ("range", "bearing", "x", "y"))
    places = np.column_stack([x, y])
    is_polar = ~np.isnan(ranges + bearings) & (observers >= 0)
    _check_measurements(table, ranges, is_polar, has_place=~np.isnan(x + y))

    is_kept = _find_usable_rows(table, reports, Sightings(times, observers, subjects, places), notes)
    rows = is_kept & is_polar
    with_bearing = Bearings(times[rows], observers[rows], subjects[rows], bearings[rows])
    is_named = reports.has_angle_unit, "bearing" in table.units
    aim_unit, bearing_unit = choose_angle_units(reports.tracks, with_bearing, is_named, notes)
    tracks = scale_aims(reports.tracks, aim_unit)
    poses = locate_robots(tracks, observers[rows], times[rows])
    measured = place_at(poses.positions, ranges[rows], poses.aims + bearing_unit * bearings[rows])
    # Where x and y say the same, they are kept, so that the audit of a run gets the run's very numbers.
    places[rows] = np.where((compute_norms(measured - places[rows]) < _SAME_PLACE_M)[:, None], places[rows], measured)

    sightings = Sightings(times, observers, subjects, places).select(is_kept)
    sightings = sightings.select(np.argsort(sightings.times, kind="stable"))
    _note_silences(reports, notes)
    _note_gross_misfit(tracks, sightings, notes)
    return RobotLog(reports.robots, tracks, sightings, reports.pans, tuple(notes))


def _find_file(folder: Path, name: str) -> Path:
    try:
        alike = sorted(path for path in folder.iterdir() if path.name.lower() == name)
    except (OSError, ValueError):
        raise CoobsError(f"{folder} is not a folder that holds {log.REPORTS_FILE} and {log.SIGHTINGS_FILE}.") from None
    if not alike:
        raise CoobsError(f"{folder} has no {name}. For a simulated run, `coobs run --logs` writes one.")
    return alike[-1]


def _identify_robots(table: Table, robots: Sequence[str], notes: list[str]) -> tuple[Array, Array]:
    """Return the indices of the observers and of the subjects, with `_UNKNOWN` for a name that has no reports."""
    exact = {name: index for index, name in enumerate(robots)}
    folded = {fold_name(name): index for index, name in enumerate(robots)}
    observers, subjects = parse_names(table, "observer"), parse_names(table, "subject")
    as_subject = {name: exact.get(name, folded.get(fold_name(name), _UNKNOWN)) for name in {*observers, *subjects}}
    as_observer = {name: _identify_trusted(name) if at == _UNKNOWN else at for name, at in as_subject.items()}
    unknown = Counter(name for name in observers if as_observer[name] == _UNKNOWN)
    unknown.update(name for name in subjects if as_subject[name] == _UNKNOWN)
    if unknown:
        counts = _list_some([f"{name!r} ({count})" for name, count in sorted(unknown.items())])
        notes.append(f"Sightings that name an unknown robot, which has no reports, were left out: {counts}.")
    return (
        np.array([as_observer[name] for name in observers], dtype=int),
        np.array([as_subject[name] for name in subjects], dtype=int),
    )


def _identify_trusted(name: str) -> int:
    camera = _CAMERA.fullmatch(name.lower())
    if camera:
        return number_camera(int(camera[1]) - 1)
    return ROLL_CALL if name.lower() == log.ROLL_CALL_NAME else _UNKNOWN


def _check_measurements(table: Table, ranges: Array, is_polar: Array, has_place: Array) -> None:
    for row in np.flatnonzero(~has_place & ~is_polar)[:1]:
        needs = "a range and a bearing, or x and y. A camera or a roll call needs x and y"
        raise CoobsError(f"{table.path}, line {table.lines[row]}: a sighting needs {needs}.")
    for row in np.flatnonzero(~has_place & (ranges < 0))[:1]:
        raise table.blame(row, "range", "A range cannot be negative. Mend or remove the row.")


def _find_usable_rows(table: Table, reports: Reports, sightings: Sightings, notes: list[str]) -> Array:
    """Return a mask of the sightings whose robots are known, and were reporting at the time."""
    times, observers, subjects, _ = sightings
    is_named = (observers != _UNKNOWN) & (subjects != _UNKNOWN)
    if len(times) and not is_named.any():
        robots = _list_some(reports.robots)
        raise CoobsError(f"{table.path}: every sighting names an unknown robot. Those that have reports are {robots}.")
    is_usable = locate_robots(reports.tracks, observers, times).is_known
    is_usable &= locate_robots(reports.tracks, subjects, times).is_known
    untimely = np.flatnonzero(is_named & ~is_usable)
    if len(untimely) and not is_usable.any():
        cause = "No sighting falls among its robots' reports. Give both files the same clock, unit and time zone."
        raise table.blame(untimely[0], "time", cause)
    if len(untimely):
        notes.append(
            f"Sightings from when the observer or the subject was not reporting were left out: {len(untimely)} of "
            f"{len(times)}, the first on line {table.lines[untimely[0]]} of {table.path.name}."
        )
    return is_usable


def _note_silences(reports: Reports, notes: list[str]) -> None:
    end = max(track.times[-1] for track in reports.tracks)
    for name, track in zip(reports.robots, reports.tracks, strict=True):
        silences = np.r_[0, track.spans.ravel(), end].reshape(-1, 2)
        spans = [f"from {a:.1f} to {b:.1f} s" for a, b in silences.tolist() if b - a > track.longest_interval]
        if spans:
            notes.append(f"{name} did not report {_list_some(spans)}, so its place was not checked then.")


def _note_gross_misfit(tracks: tuple[Track, ...], sightings: Sightings, notes: list[str]) -> None:
    times, observers, subjects, places = sightings.select(sightings.observers >= 0)
    claimed = locate_robots(tracks, subjects, times).positions
    ranges = compute_norms(claimed - locate_robots(tracks, observers, times).positions)
    if np.count_nonzero(compute_norms(places - claimed) > _GROSS_SHARE * ranges) > len(times) / 2:
        notes.append(
            "Most sightings are nowhere near the reports. Check that lengths are in metres, that angles are "
            "anticlockwise, that x and y are in the world's frame, and that the two files share a clock."
        )


def _list_some(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more
