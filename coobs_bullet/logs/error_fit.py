"""Fitting a sensor's bias, errors and misreads to the sightings of an honest log."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize

from coobs_bullet.geometry.points import Array
from coobs_bullet.logs.log import RobotLog, locate_robots, measure_rays, wrap_angles
from coobs_bullet.world.sensing_spec import MeasurementError, RangeBias, Sensing
from coobs_bullet.world.sensor_model import SensorModel

_MISREAD_FACTOR = 6.0  # A misread is off by this many times what 90% of the sightings stay within.
_LEAST_ERROR = 1e-4  # in metres or radians
_BIAS_BOUNDS = ((-5, 0.5, -2), (5, 2, 2))
_NO_BIAS = np.array([0.0, 1.0, 0.0])
_BIAS_PULL = 3.0  # towards no bias, in typical errors for each unit. It settles what the log leaves open.
_INDEX_LAGS = (1, 2, 3, 5, 8, 13, 21, 34, 55, 89)
_LAG_EDGES_S = np.geomspace(0.01, 30, 25)
_LEAST_IN_BIN = 20
_MEMORY_BOUNDS_S = (0.05, 300.0)


class Readings(NamedTuple):
    """Robots' sightings beside what the reports say of them, sorted by view and then by time.

    Attributes:
        times: Their times [s].
        views: A number for each observer and subject.
        ranges: The ranges that follow from the reports [m].
        bearings: The bearings that follow from the reports [rad].
        read_ranges: The raw ranges that were read [m].
        read_bearings: The bearings that were read [rad].
    """

    times: Array
    views: Array
    ranges: Array
    bearings: Array
    read_ranges: Array
    read_bearings: Array

    @property
    def bearing_errors(self) -> Array:
        """The error of each bearing [rad]."""
        return wrap_angles(self.read_bearings - self.bearings)

    def compute_range_errors(self, bias: RangeBias) -> Array:
        """Return the error [m] that is left in each range once a bias is taken out."""
        sensor = SensorModel(Sensing(range_bias=bias), control_rate=1)
        return sensor.remove_range_bias(self.read_ranges, self.read_bearings) - self.ranges

    def select(self, rows: Array) -> Readings:
        """Return some of the readings, by a mask or by indices."""
        return Readings(*(column[rows] for column in self))


def list_readings(log: RobotLog) -> Readings:
    """Return the sightings that robots made of one another. View number v is of robot v % N, by robot v // N."""
    sightings = log.sightings
    times, observers, subjects, places = sightings.select(
        (sightings.observers >= 0) & (sightings.observers != sightings.subjects)
    )
    poses = locate_robots(log.tracks, observers, times)
    true = measure_rays(locate_robots(log.tracks, subjects, times).positions - poses.positions, poses.aims)
    read = measure_rays(places - poses.positions, poses.aims)
    readings = Readings(times, observers * len(log.robots) + subjects, *true, *read)
    return readings.select(np.lexsort((readings.read_ranges, times, readings.views)))


def fit_bias(readings: Readings, is_robust: bool) -> RangeBias:
    """Fit the bias of the ranges by least squares. If it `is_robust`, misreads hardly count."""
    spread = readings.ranges + np.median(readings.ranges) + _LEAST_ERROR  # Errors grow with range.
    typical = max(float(np.median(np.abs(readings.read_ranges - readings.ranges) / spread)), _LEAST_ERROR)

    def list_misfits(values: Array) -> Array:
        bias = RangeBias(offset=values[0], scale=values[1], off_axis=values[2])
        expected = SensorModel(Sensing(range_bias=bias), 1).add_range_bias(readings.ranges, readings.read_bearings)
        return np.r_[(readings.read_ranges - expected) / spread / typical, _BIAS_PULL * (values - _NO_BIAS)]

    fit = least_squares(list_misfits, _NO_BIAS, bounds=_BIAS_BOUNDS, loss="soft_l1" if is_robust else "linear")
    offset, scale, off_axis = np.round(fit.x, 3) + 0.0
    return RangeBias(offset=offset, scale=scale, off_axis=off_axis)


def find_misreads(readings: Readings) -> Array:
    """Return whether each reading is off by far more than the others at its range."""
    along = readings.compute_range_errors(fit_bias(readings, is_robust=True))
    errors = np.hypot(along, readings.ranges * readings.bearing_errors)
    relative = errors / (readings.ranges + np.median(readings.ranges) + _LEAST_ERROR)
    usual = min(np.quantile(relative, 0.9), _MISREAD_FACTOR * np.median(relative))  # if over 10% are misreads
    return relative > _MISREAD_FACTOR * max(usual, _LEAST_ERROR)


def fit_error(readings: Readings, errors: Array, reach: tuple[float, float]) -> MeasurementError:
    """Fit how errors grow from the least to the greatest range [m], by maximum likelihood, and how they persist."""
    size = float(np.sqrt(np.mean(errors**2)))
    if size < _LEAST_ERROR:
        return MeasurementError()

    def compute_cost(logs: Array) -> float:
        sigmas = np.interp(readings.ranges, reach, size * np.exp(logs))
        return float(np.mean(np.log(sigmas) + (errors / sigmas) ** 2 / 2))

    near, far = size * np.exp(minimize(compute_cost, [0.0, 0.0], bounds=[(-3, 3)] * 2).x)
    lags, correlations, counts = measure_correlations(readings, errors / np.interp(readings.ranges, reach, (near, far)))
    if len(lags) < 2:
        return MeasurementError(near=near, far=far)
    persistence, memory = least_squares(
        lambda values: np.sqrt(counts) * (values[0] * np.exp(-lags / values[1]) - correlations),
        [0.5, 5.0],
        bounds=([0, _MEMORY_BOUNDS_S[0]], [1, _MEMORY_BOUNDS_S[1]]),
    ).x
    return MeasurementError(near=near, far=far, persistence=round(persistence, 2), memory=memory)


def measure_correlations(readings: Readings, errors: Array) -> tuple[Array, Array, Array]:
    """Return times [s] between two readings of one view, their errors' correlation at each, and the pairs counted."""
    sums = np.zeros((4, len(_LAG_EDGES_S) - 1))
    for offset in _INDEX_LAGS:
        is_pair = readings.views[offset:] == readings.views[:-offset]
        lags = (readings.times[offset:] - readings.times[:-offset])[is_pair]
        first, second = errors[:-offset][is_pair], errors[offset:][is_pair]
        for row, weights in enumerate((None, lags, first * second, (first**2 + second**2) / 2)):
            sums[row] += np.histogram(lags, _LAG_EDGES_S, weights=weights)[0]
    counts, lags, products, squares = sums[:, (sums[0] >= _LEAST_IN_BIN) & (sums[3] > 0)]
    return lags / counts, products / squares, counts
