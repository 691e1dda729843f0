"""Fitting the whole sensor model to an honest log, and measuring the log in terms that need no model."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array
from coobs_bullet.logs.error_fit import Readings, find_misreads, fit_bias, fit_error, list_readings
from coobs_bullet.logs.log import RobotLog, wrap_angles
from coobs_bullet.logs.looks import Looks, estimate_rate, list_looks, measure_spells
from coobs_bullet.logs.miss_fit import fit_misses
from coobs_bullet.world.sensing_spec import Sensing
from coobs_bullet.world.sensor_model import DEFAULT_FALSE_ALARMS, SensorModel
from coobs_bullet.world.world import World

LEAST_SIGHTINGS = 100
_EDGE_SHARE = 0.005  # of the sightings may be nearer than `min_range`, and as many outside the field of view,
_FAR_SHARE = 0.001  # and this share beyond `range`.
_LEAST_DEPTH_M = 0.05  # from `min_range` to `range`
_LEAST_FIELD_RAD = 0.05
_ALL_ROUND = 0.95  # of a full turn
_RATE_BOUNDS = (0.1, 1000.0)
_MOST_MISREADS = 0.1
_MOST_ERROR_SHARE = 0.3  # Sightings that are usually off by more of their range are not of the reported robots.
_SEEN_THROUGH = 0.8  # Robots hide nothing if one behind another is seen this share as often as one in plain view.
_LEAST_HIDDEN_LOOKS = 200
_DIGITS = 3
_FAR_QUANTILE = 0.9  # The statistics call this share of the sightings near, from either end of the ranges.


class SensorFit(NamedTuple):
    """A fitted sensor, the readings that are no misreads, the looks in plain view, and the count of misreads."""

    sensing: Sensing
    readings: Readings
    looks: Looks
    misreads: int


def fit_sensor(log: RobotLog, world: World | None = None) -> SensorFit:
    """Fit a sensor, taking the self-reports for the truth. The log's robots must be the world's, if there is one.

    Raises:
        CoobsError: The log has too few sightings, or they do not fit its reports.
    """
    readings = list_readings(log)
    total = len(readings.times)
    if total < LEAST_SIGHTINGS:
        raise CoobsError(f"the log has {total} sightings of one robot by another, and a fit needs {LEAST_SIGHTINGS}.")
    errors = np.hypot(readings.read_ranges - readings.ranges, readings.ranges * readings.bearing_errors)
    is_misread = find_misreads(readings)
    if np.median(errors) > _MOST_ERROR_SHARE * np.median(readings.ranges) or is_misread.mean() > _MOST_MISREADS:
        raise CoobsError(
            f"the sightings do not fit the reports: a tenth are off by {np.quantile(errors, 0.9):.2f} m or more. "
            "Check that the log is honest, that lengths are in metres, that angles are anticlockwise and in radians, "
            "and that the files share a clock."
        )
    good = readings.select(~is_misread)
    keys = _fit_field(log, good)
    reach = keys["min_range"], keys["range"]
    looks = list_looks(log, readings, SensorModel(Sensing(**keys, occlusion=True), math.inf), world)
    has_occlusion = _shows_occlusion(looks)
    looks = looks.select(~(looks.is_hidden & has_occlusion))
    if not looks.is_seen.any():
        raise CoobsError("no robot is ever seen in plain view. If there is a world, check that it is the log's own.")
    bias = fit_bias(good, is_robust=False)
    misreads = int(is_misread.sum())
    keys |= {
        "misses": fit_misses(looks, reach, keys["rate"]).model_dump(),
        "range_error": fit_error(good, good.compute_range_errors(bias), reach).model_dump(),
        "bearing_error": fit_error(good, good.bearing_errors, reach).model_dump(),
        "misreads": min((misreads + 0.5) / total, _MOST_MISREADS),  # Meeting none does not show that there are none.
        "occlusion": has_occlusion,
        "false_alarms": DEFAULT_FALSE_ALARMS,
    }
    return SensorFit(Sensing(**_round_figures(keys), range_bias=bias), good, looks, misreads)


def measure_statistics(fit: SensorFit) -> dict[str, float]:
    """Return the figures by which two logs can be compared. docs/how-to/real-logs.md defines each."""
    readings = fit.readings
    raw_errors = readings.read_ranges - readings.ranges
    is_near = readings.ranges <= np.quantile(readings.ranges, 1 - _FAR_QUANTILE)
    is_far = readings.ranges >= np.quantile(readings.ranges, _FAR_QUANTILE)
    rate = estimate_rate(readings)
    is_next = (np.diff(readings.views) == 0) & (np.diff(readings.times) * rate < 2)
    first, second = (part[is_next] - raw_errors.mean() for part in (raw_errors[:-1], raw_errors[1:]))
    return {
        "sightings": len(readings.times) + fit.misreads,
        "misreads": fit.misreads,
        "rate": rate,
        "widest_bearing": float(np.abs(readings.bearings).max()),
        "least_range": float(readings.ranges.min()),
        "greatest_range": float(readings.ranges.max()),
        "seen_share": float(fit.looks.is_seen.mean()),
        "longest_spell": float(measure_spells(fit.looks, rate).max(initial=0)),
        "raw_range_error_near": _compute_rms(raw_errors[is_near]),
        "raw_range_error_far": _compute_rms(raw_errors[is_far]),
        "raw_range_correlation": float(np.mean(first * second)) / (_compute_rms(first) * _compute_rms(second) or 1),
        "bearing_error_near": _compute_rms(readings.bearing_errors[is_near]),
        "bearing_error_far": _compute_rms(readings.bearing_errors[is_far]),
    }


def _fit_field(log: RobotLog, readings: Readings) -> dict[str, Any]:
    """Return the keys that say where and how often the sensor looks."""
    nearest, farthest = np.quantile(readings.ranges, (_EDGE_SHARE, 1 - _FAR_SHARE)).tolist()
    keys = {"range": max(farthest, 1.02 * nearest + _LEAST_DEPTH_M), "min_range": nearest}
    field = 2 * float(np.quantile(np.abs(readings.bearings), 1 - _EDGE_SHARE))
    if field < _ALL_ROUND * math.tau:
        keys["field_of_view"] = max(field, _LEAST_FIELD_RAD)
        turns = np.concatenate([wrap_angles(np.diff(track.aims)) / np.diff(track.times) for track in log.tracks])
        if log.pans and turns.any():
            keys["pan_rate"] = float(np.quantile(np.abs(turns[turns != 0]), 1 - _EDGE_SHARE))
    return keys | {"rate": float(np.clip(estimate_rate(readings), *_RATE_BOUNDS))}


def _shows_occlusion(looks: Looks) -> bool:
    """Return whether robots hide one another. They are taken to, unless the log shows otherwise."""
    hidden, plain = looks.is_seen[looks.is_hidden], looks.is_seen[~looks.is_hidden]
    if len(hidden) < _LEAST_HIDDEN_LOOKS or not len(plain):
        return bool(len(plain))
    # Hidden robots are further away, so they are compared with plain ones at the same ranges.
    order = np.argsort(looks.ranges[~looks.is_hidden])
    alike = np.searchsorted(looks.ranges[~looks.is_hidden][order], looks.ranges[looks.is_hidden])
    return bool(hidden.mean() < _SEEN_THROUGH * plain[order][np.minimum(alike, len(plain) - 1)].mean())


def _round_figures(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _round_figures(part) for key, part in value.items()}
    return float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value


def _compute_rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
