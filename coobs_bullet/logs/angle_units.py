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

    They are degrees only if some are over a full turn in radians, and the bearings point at their subjects in degrees
    and not in radians. A better fit alone is not enough: a sensor that follows its subject has bearings near 0, so
    reading them as degrees would shrink every error, and every lie. `is_named` says, for each of the two, whether its
    header has settled the unit.

    Raises:
        CoobsError: Angles are too large for radians, and the sightings do not show their unit.
    """
    aims = np.concatenate([track.aims for track in tracks])
    columns = (REPORTS_FILE, "heading", aims), (SIGHTINGS_FILE, "bearing", bearings.values)
    is_large = [np.abs(values) > _FULL_TURN_RAD for _, _, values in columns]
    choices = list(itertools.product(*[(1.0,) if named else (1.0, DEGREE) for named in is_named]))
    errors = {units: _measure_misfit(scale_aims(tracks, units[0]), bearings, units[1]) for units in choices}
    best = choices[0]
    for units in choices[1:]:
        is_possible = all(unit != DEGREE or large.any() for unit, large in zip(units, is_large, strict=True))
        if is_possible and max(_BETTER_FIT * errors[units], _GOOD_FIT_RAD) < errors[best]:
            best = units
    if errors[best] > _GOOD_FIT_RAD:
        best = choices[0]
    is_bad_fit = errors[best] > _GOOD_FIT_RAD
    closest = min(choices, key=errors.__getitem__)
    for index, (file, column, values) in enumerate(columns):
        advice = f"Name the column {column}_deg if they are, or {column}_rad if they are in radians."
        fits_as_degrees = closest[index] == DEGREE and _BETTER_FIT * errors[closest] < errors[best]
        if best[index] == DEGREE:
            notes.append(f"The {column}s were read as degrees, because the sightings fit the reports only then.")
        elif is_bad_fit and not is_named[index] and is_large[index].sum() > _MOST_LARGE_SHARE * len(values):
            raise CoobsError(f"{file}: {column}s reach {np.abs(values).max():g}, so they may be in degrees. {advice}")
        elif fits_as_degrees and (is_bad_fit or is_large[index].any()):
            notes.append(f"The {column}s were read as radians, but they may be in degrees. {advice}")
    return best[0], best[1]


def _measure_misfit(tracks: tuple[Track, ...], bearings: Bearings, unit: float) -> float:
    """Return the median error [rad] of the bearings in a unit [rad], or infinity if there are none."""
    if not len(bearings.times):
        return math.inf
    observers = locate_robots(tracks, bearings.observers, bearings.times)
    subjects = locate_robots(tracks, bearings.subjects, bearings.times)
    _, expected = measure_rays(subjects.positions - observers.positions, observers.aims)
    return float(np.median(np.abs(wrap_angles(bearings.values * unit - expected))))
