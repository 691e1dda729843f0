"""Whether angles whose header names no unit are in radians or in degrees."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array
from coobs_bullet.logs.log import REPORTS_FILE, SIGHTINGS_FILE, Track, locate_robots, measure_rays, wrap_angles
from coobs_bullet.logs.table import DEGREE

_FULL_TURN_RAD = 6.3
_GOOD_FIT_RAD = 0.15
_BETTER_FIT = 3.0  # Degrees must fit this many times better than radians.
_EXACT_FIT_RAD = 1e-6
_MOST_LARGE_SHARE = 0.05  # of angles in radians that may be over a full turn


class Bearings(NamedTuple):
    """Sightings that have a bearing: their times [s], observers and subjects, and the bearings as in the file."""

    times: Array
    observers: Array
    subjects: Array
    values: Array


def scale_aims(tracks: tuple[Track, ...], unit: float) -> tuple[Track, ...]:
    """Return the tracks with their angles multiplied by a unit [rad]."""
    return tuple(replace(track, aims=track.aims * unit) for track in tracks)


def choose_angle_units(
    tracks: tuple[Track, ...], bearings: Bearings, is_named: tuple[bool, bool], notes: list[str]
) -> tuple[float, float]:
    """Return the units [rad] of the headings and of the bearings.

    They are radians, unless the bearings point at their subjects far better in degrees. `is_named` says, for each of
    the two, whether its header has settled that.

    Raises:
        CoobsError: Angles are too large for radians, and the sightings do not show their unit.
    """
    choices = list(itertools.product(*[(1.0,) if named else (1.0, DEGREE) for named in is_named]))
    errors = {units: _measure_misfit(scale_aims(tracks, units[0]), bearings, units[1]) for units in choices}
    best = choices[0]
    for units in choices[1:]:
        if _BETTER_FIT * errors[units] + _EXACT_FIT_RAD < errors[best]:
            best = units
    if errors[best] > _GOOD_FIT_RAD:
        best = choices[0]
    columns = (
        (REPORTS_FILE, "heading", np.concatenate([track.aims for track in tracks])),
        (SIGHTINGS_FILE, "bearing", bearings.values),
    )
    for (file, column, values), unit, named in zip(columns, best, is_named, strict=True):
        is_large = np.count_nonzero(np.abs(values) > _FULL_TURN_RAD) > _MOST_LARGE_SHARE * len(values)
        if unit == DEGREE:
            notes.append(f"The {column}s were read as degrees, because the sightings fit the reports only then.")
        elif is_large and not named and errors[best] > _GOOD_FIT_RAD:
            raise CoobsError(
                f"{file}: {column}s reach {np.abs(values).max():g}, so they may be in degrees. "
                f"Name the column {column}_deg if they are, or {column}_rad if they are in radians."
            )
    return best[0], best[1]


def _measure_misfit(tracks: tuple[Track, ...], bearings: Bearings, unit: float) -> float:
    """Return the median error [rad] of the bearings in a unit [rad], or infinity if there are none."""
    if not len(bearings.times):
        return math.inf
    observers = locate_robots(tracks, bearings.observers, bearings.times)
    subjects = locate_robots(tracks, bearings.subjects, bearings.times)
    _, expected = measure_rays(subjects.positions - observers.positions, observers.aims)
    return float(np.median(np.abs(wrap_angles(bearings.values * unit - expected))))
