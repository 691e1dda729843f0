"""The picture of a calibration: each part of the fitted model beside the data."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coobs_bullet.geometry.points import Array
from coobs_bullet.logs.error_fit import Readings, measure_correlations
from coobs_bullet.logs.looks import Looks, measure_spells
from coobs_bullet.logs.sensor_fit import SensorFit
from coobs_bullet.rendering import palette
from coobs_bullet.world.sensing_spec import MeasurementError
from coobs_bullet.world.sensor_model import SensorModel

_SIZE = (16, 8.5)  # inches
_DPI = 100
_MOST_DOTS = 5000
_RANGE_BINS = 12
_CURVE_POINTS = 200
_BAND_SIGMAS = 2
_LEAST_SIGMA = 1e-9
_DOTS: dict[str, Any] = {
    "color": palette.MUTED,
    "marker": ".",
    "markersize": 3,
    "linestyle": "",
    "alpha": 0.35,
    "label": "log",
}
_POINTS: dict[str, Any] = {"color": palette.MUTED, "marker": "o", "markersize": 5, "linestyle": "", "label": "log"}
_FIT: dict[str, Any] = {"color": palette.GOOD, "linewidth": 2}


def write_calibration_plot(fit: SensorFit, path: Path) -> None:
    """Write the picture."""
    sensor = SensorModel(fit.sensing, math.inf)
    readings = fit.readings
    figure = Figure(figsize=_SIZE, layout="constrained")
    panels = figure.subplots(2, 4)
    shown = slice(None, None, 1 + len(readings.times) // _MOST_DOTS)
    sample = readings.select(np.arange(len(readings.times))[shown])
    _draw_field(panels[0, 0], sample, sensor)
    _draw_bias(panels[1, 0], sample, sensor)
    kinds = (
        ("Range", "m", readings.compute_range_errors(sensor.range_bias), sensor.range_error),
        ("Bearing", "rad", readings.bearing_errors, sensor.bearing_error),
    )
    reach = sensor.min_range, sensor.range
    for (size, persistence), (name, unit, errors, model) in zip(panels.T[1:3], kinds, strict=True):
        sigmas = np.array([model.near, model.near if model.far is None else model.far])
        size.plot(sample.ranges, errors[shown], **_DOTS)
        size.plot(reach, _BAND_SIGMAS * sigmas, label=f"fit, ±{_BAND_SIGMAS}σ", **_FIT)
        size.plot(reach, -_BAND_SIGMAS * sigmas, **_FIT)
        size.set(title=f"{name} error, with no bias", xlabel="range (m)", ylabel=f"error ({unit})")
        scaled = errors / np.maximum(np.interp(readings.ranges, reach, sigmas), _LEAST_SIGMA)
        _draw_persistence(persistence, readings, scaled, model)
        persistence.set_title(f"{name} error persists")
    _draw_detection(panels[0, 3], fit.looks, sensor)
    _draw_spells(panels[1, 3], fit.looks, sensor)
    for axes in panels.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend()
    total = len(readings.times) + fit.misreads
    figure.suptitle(f"The sensor model fitted to {total} sightings, of which {fit.misreads} are misreads and not drawn")
    figure.savefig(path, dpi=_DPI)


def _draw_field(axes: Axes, readings: Readings, sensor: SensorModel) -> None:
    axes.plot(-readings.ranges * np.sin(readings.bearings), readings.ranges * np.cos(readings.bearings), **_DOTS)
    arc = np.linspace(-sensor.half_angle, sensor.half_angle, _CURVE_POINTS)
    angles = np.r_[arc, arc[::-1], arc[0]]
    radii = np.r_[np.repeat([sensor.range, sensor.min_range], _CURVE_POINTS), sensor.range]
    axes.plot(radii * np.sin(angles), radii * np.cos(angles), label="fit", **_FIT)
    axes.set(title="Where robots are seen", xlabel="to the right (m)", ylabel="ahead (m)")
    axes.set_aspect("equal", adjustable="datalim")


def _draw_bias(axes: Axes, readings: Readings, sensor: SensorModel) -> None:
    shares = (readings.read_ranges - sensor.range_bias.offset) / np.maximum(readings.ranges, _LEAST_SIGMA)
    axes.plot(readings.read_bearings, shares, **_DOTS)
    bearings = np.linspace(-sensor.half_angle, sensor.half_angle, _CURVE_POINTS)
    axes.plot(bearings, sensor.add_range_bias(1, bearings) - sensor.range_bias.offset, label="fit", **_FIT)
    axes.set(title="Range bias", xlabel="bearing (rad)", ylabel="(raw range − offset) / range")


def _draw_persistence(axes: Axes, readings: Readings, errors: Array, model: MeasurementError) -> None:
    lags, correlations, _ = measure_correlations(readings, errors)
    axes.plot(lags, correlations, **_POINTS)
    times = np.linspace(0, lags.max(initial=1), _CURVE_POINTS)
    axes.plot(times, model.persistence * np.exp(-times / model.memory), label="fit", **_FIT)
    axes.set(xlabel="time between two sightings (s)", ylabel="correlation", ylim=(correlations.min(initial=0), 1))


def _draw_detection(axes: Axes, looks: Looks, sensor: SensorModel) -> None:
    counts, edges = np.histogram(looks.ranges, _RANGE_BINS)
    seen, _ = np.histogram(looks.ranges[looks.is_seen], edges)
    middles = (edges[1:] + edges[:-1]) / 2
    axes.plot(middles[counts > 0], seen[counts > 0] / counts[counts > 0], **_POINTS)
    axes.plot(edges, (1 - sensor.misses.burst_share) * sensor.compute_detection_chance(edges), label="fit", **_FIT)
    axes.set(title="A robot in plain view is seen", xlabel="range (m)", ylabel="share of looks", ylim=(0, 1.02))


def _draw_spells(axes: Axes, looks: Looks, sensor: SensorModel) -> None:
    """Draw the unseen spells of the log, and those that the model makes at the same looks."""
    stays, begins = sensor.compute_burst_chances()
    for_burst, for_miss = np.random.default_rng(0).random((2, len(looks.times)))
    is_in_burst = [False]
    for draw in for_burst.tolist():
        is_in_burst.append(draw < (stays if is_in_burst[-1] else begins))
    is_seen = ~np.array(is_in_burst[1:]) & (for_miss < sensor.compute_detection_chance(looks.ranges))
    for source, style in ((looks, _POINTS), (looks._replace(is_seen=is_seen), _FIT | {"label": "fit, simulated"})):
        lengths, counts = np.unique(measure_spells(source, sensor.rate), return_counts=True)
        axes.plot(lengths, np.cumsum(counts[::-1])[::-1], **style)
    axes.set(title="Unseen spells in plain view", xlabel="length (s)", ylabel="spells at least as long")
    if not looks.is_seen.all():
        axes.set_yscale("log")
