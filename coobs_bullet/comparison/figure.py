"""The figure of detection against false alarms. Text from users is never read as mathematics."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coobs_bullet.comparison.points import CurvePoint
from coobs_bullet.rendering.fonts import use_fonts_for

_COLOURS = ("#444444", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "os^Dv<>PX"
_PANEL_INCHES = 4.2
_HEIGHT_INCHES = 7
_LEAST_WIDTH_INCHES = 7
_DOTS_PER_INCH = 130
_LINE_LENGTH = 70  # letters
_FAINT_ALPHA = 0.25
_MARGIN = 0.04  # of the range of shares
_LEFT_MARGIN = 0.2  # of the axis's linear part
_RIGHT_FACTOR = 3
_LEAST_RATE = 1.0  # at which the axis turns logarithmic, in a robot-hour


def write_figure(path: Path, points: Sequence[CurvePoint], world_name: str) -> None:
    """Draw a column for each distance of the lies, with a curve for each detector.

    The upper row is against the measured false alarms. The lower is against the budget, which keeps the points apart
    when the runs were too short to meet a false alarm.
    """
    distances = list(dict.fromkeys(point["distance"] for point in points))
    detectors = list(dict.fromkeys(point["detector"] for point in points))
    first = points[0]
    with use_fonts_for(world_name + "".join(detectors)):
        width = max(_PANEL_INCHES * len(distances), _LEAST_WIDTH_INCHES)
        figure = Figure(figsize=(width, _HEIGHT_INCHES), layout="constrained")
        columns = figure.subplots(2, len(distances), squeeze=False).T
        for (upper, lower), distance in zip(columns, distances, strict=True):
            shown = [point for point in points if point["distance"] == distance]
            lines = _draw_curves(upper, shown, detectors, "false_alarm_rate")
            _mark_rates(upper, shown)
            upper.set_title(f"{first['lies']} lies of {distance:g} m for {first['duration']:g} s")
            _draw_curves(lower, shown, detectors, "budget")
            lower.set(xscale="log", xlabel="budget of false alarms per robot-hour")
        # The names are set afterwards, because a legend leaves out one that starts with an underscore.
        legend = figure.legend(lines, ["name"] * len(lines), loc="outside lower center", frameon=False)
        for text, name in zip(legend.get_texts(), detectors, strict=True):
            text.set(text=textwrap.fill(name, _LINE_LENGTH), parse_math=False)
        title = f"{world_name}: {first['robot_hours']:.3g} honest robot-hours, with a point for each budget"
        figure.suptitle(textwrap.fill(title, _LINE_LENGTH), parse_math=False)
        figure.savefig(path, dpi=_DOTS_PER_INCH)


def _draw_curves(
    axes: Axes, points: Sequence[CurvePoint], detectors: Sequence[str], against: Literal["false_alarm_rate", "budget"]
) -> list[Line2D]:
    lines = []
    for name, colour, marker in zip(detectors, itertools.cycle(_COLOURS), itertools.cycle(_MARKERS)):
        curve = [point for point in points if point["detector"] == name]
        rates = [point[against] for point in curve]
        lines += axes.plot(rates, [point["detection"] for point in curve], color=colour, marker=marker, mfc="none")
        lows = [point["detection_low"] for point in curve]
        highs = [point["detection_high"] for point in curve]
        axes.vlines(rates, lows, highs, colors=colour, alpha=_FAINT_ALPHA)
    axes.set_ylim(-_MARGIN, 1 + _MARGIN)
    axes.set_ylabel("share of lies detected")
    axes.grid(alpha=_FAINT_ALPHA)
    return lines


def _mark_rates(axes: Axes, points: Sequence[CurvePoint]) -> None:
    """Set the axis of measured false alarms, and draw a line from each point to the upper bound on its rate."""
    highs = [point["false_alarm_rate_high"] for point in points]
    rates = [point["false_alarm_rate"] for point in points]
    axes.hlines([point["detection"] for point in points], rates, highs, colors=_COLOURS[0], alpha=_FAINT_ALPHA)
    axes.set_xscale("symlog", linthresh=_LEAST_RATE)  # A rate of 0 has a place on it.
    axes.set_xlim(-_LEFT_MARGIN * _LEAST_RATE, _RIGHT_FACTOR * max(_LEAST_RATE, *highs))
    axes.set_xlabel("measured false alarms per robot-hour")
