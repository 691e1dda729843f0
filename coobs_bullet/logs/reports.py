"""Reading reports.csv."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array
from coobs_bullet.logs.cells import fold_name, parse_names, parse_numbers, parse_times
from coobs_bullet.logs.log import Track
from coobs_bullet.logs.table import Table, read_table

MAX_ROBOTS = 500
_STRAY_GAP_S = 3600.0  # A few reports this far before or after all the others have a wrong time.
_MOST_STRAY_SHARE = 0.01
_SLOWEST_INTERVAL_S = 30.0  # Reports that are usually further apart were probably not timed in seconds,
_SLOWEST_WHOLE_INTERVAL_S = 4.0  # and nor were these, if every time is a whole number.
_QUICKEST_INTERVAL_S = 5e-4  # Reports that are usually closer were probably timed in days, as spreadsheets do.
_MOST_CLASH_SHARE = 0.25
_CLOCK_TIME_S = 1e6  # A later start is a clock's time, whose last digits are rounding errors.
_CLOCK_DIGITS = 5


class Reports(NamedTuple):
    """The content of reports.csv.

    Attributes:
        robots: The robots' names.
        tracks: Their self-reports. Angles are as in the file, unless its header names their unit.
        start: The time of the first report, on the file's clock [s].
        has_angle_unit: Whether the header names the unit of the angles.
        pans: Whether an aim ever differs from its heading.
    """

    robots: tuple[str, ...]
    tracks: tuple[Track, ...]
    start: float
    has_angle_unit: bool
    pans: bool


def count_from(start: float, times: Array) -> Array:
    """Return times [s] from the start, the same whether they were written as numbers or as dates."""
    return np.round(times - start, _CLOCK_DIGITS) if start > _CLOCK_TIME_S else times - start


def read_reports(path: Path, notes: list[str]) -> Reports:
    """Read the self-reports, and add to `notes` what was left out."""
    table = read_table(path, ("time", "robot", "x", "y", "heading"), ("aim",))
    if not table.lines:
        raise CoobsError(f"{path}: it has a header, but no reports.")
    times = parse_times(table)
    positions = np.column_stack([parse_numbers(table, "x"), parse_numbers(table, "y")])
    headings = parse_numbers(table, "heading")
    aims = parse_numbers(table, "aim", may_be_empty=True)
    aims = np.where(np.isnan(aims), headings, aims)
    is_kept = _find_timely_rows(table, times, notes)
    start = float(times[is_kept].min())
    times = count_from(start, times)

    rows_by_robot = _group_rows(parse_names(table, "robot"), times, is_kept)
    if len(rows_by_robot) > MAX_ROBOTS:
        raise CoobsError(f"{path}: it names {len(rows_by_robot)} robots, and the limit is {MAX_ROBOTS}.")
    tracks = []
    clashes = []
    for rows in rows_by_robot.values():
        rows = rows[np.lexsort((aims[rows], *positions[rows].T, times[rows]))]
        is_repeat = np.r_[False, np.diff(times[rows]) == 0]
        has_moved = np.r_[False, np.diff(positions[rows], axis=0).any(axis=1)]
        clashes += rows[is_repeat & has_moved].tolist()
        rows = rows[~is_repeat]
        tracks.append(Track(times[rows], positions[rows], aims[rows]))
    _check_clashes(table, clashes, notes)
    _check_intervals(table, tracks)
    has_angle_unit = ("aim" if "aim" in table.columns else "heading") in table.units
    return Reports(tuple(rows_by_robot), tuple(tracks), start, has_angle_unit, bool(np.any(aims != headings)))


def _find_timely_rows(table: Table, times: Array, notes: list[str]) -> Array:
    """Return a mask without the few rows that lie far before or after the rest."""
    ordered = np.sort(times)
    few = max(1, int(_MOST_STRAY_SHARE * len(times)))
    gaps = np.flatnonzero(np.diff(ordered) > _STRAY_GAP_S) + 1
    first = max(gaps[gaps <= few], default=0)
    end = min(gaps[gaps >= max(len(times) - few, first + 1)], default=len(times))
    is_kept = (times >= ordered[first]) & (times <= ordered[end - 1])
    strays = np.flatnonzero(~is_kept)
    if len(strays):
        notes.append(
            f"Reports that are over an hour before or after all the others were left out: {len(strays)}, "
            f"the first on line {table.lines[strays[0]]} of {table.path.name}."
        )
    return is_kept


def _group_rows(names: list[str], times: Array, is_kept: Array) -> dict[str, Array]:
    """Return each robot's rows. Names that differ only in case are one robot, unless they report at one time."""
    spellings: dict[str, list[int]] = defaultdict(list)
    for row in np.flatnonzero(is_kept).tolist():
        spellings[names[row]].append(row)
    groups: dict[str, Array] = {}
    commonest: dict[str, str] = {}
    for name in sorted(spellings, key=lambda name: (-len(spellings[name]), name)):
        rows = np.array(spellings[name])
        main = commonest.setdefault(fold_name(name), name)
        if main == name or np.isin(times[rows], times[groups[main]]).any():
            groups[name] = rows
        else:
            groups[main] = np.r_[groups[main], rows]
    return {name: groups[name] for name in sorted(groups, key=_make_sort_key)}


def _make_sort_key(name: str) -> str:
    """Return a key by which robot2 comes before robot10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name)


def _check_clashes(table: Table, rows: list[int], notes: list[str]) -> None:
    if len(rows) > _MOST_CLASH_SHARE * len(table.lines):
        cause = (
            f"This robot is in two places then, as in {len(rows)} rows in all. Save the times with all their digits."
        )
        raise table.blame(min(rows), "time", cause)
    if rows:
        notes.append(
            f"Reports that put a robot in a second place at one time were left out: {len(rows)}, "
            f"the first on line {table.lines[min(rows)]} of {table.path.name}."
        )


def _check_intervals(table: Table, tracks: list[Track]) -> None:
    """Refuse times that look like days, or like milliseconds from the start, unless the header names their unit."""
    intervals = np.concatenate([np.diff(track.times) for track in tracks])
    if "time" in table.units or not len(intervals) or ":" in table.columns["time"][0]:
        return
    usual = float(np.median(intervals))
    if usual < _QUICKEST_INTERVAL_S:
        raise CoobsError(
            f"{table.path}: a robot's reports are usually {usual:.2g} apart, so the times may be in days. "
            "Save them as seconds or as ISO dates. If they are seconds, name the column time_s."
        )
    if usual >= (_SLOWEST_INTERVAL_S if np.any(intervals % 1) else _SLOWEST_WHOLE_INTERVAL_S):
        raise CoobsError(
            f"{table.path}: a robot's reports are usually {usual:g} apart, so the times may be in milliseconds. "
            "In both files, name the column time_ms if they are, or time_s if they are in seconds."
        )
