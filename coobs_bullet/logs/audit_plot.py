"""The picture of an audit: the reported paths, and a timeline with a lane for each robot."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coobs_bullet.geometry.points import compute_norms
from coobs_bullet.interface.events import AlarmEvent
from coobs_bullet.logs.audit import describe_alarm_count
from coobs_bullet.logs.log import RobotLog, locate_robots
from coobs_bullet.logs.replay import remove_bias
from coobs_bullet.referee.detectors.detector import StationBriefing
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.fonts import use_fonts_for
from coobs_bullet.rendering.map_plot import draw_site

_WIDTH = 16  # inches
_LANE_HEIGHT = 0.9
_HEIGHT_LIMITS = (6, 30)
_DPI = 100
_LANE_FILL = 0.8  # the share of a lane that its dots use
_FULL_OFFSET_M = 0.5  # A sighting that is this far from the report, or further, is at the top of its lane.
_MOST_DOTS = 50_000
_MOST_LISTED = 5
_NAME_LENGTH = 30
_LINE_LENGTH = 170
_RED_INDEX = 3  # in Matplotlib's colours; red is kept for alarms
_COLOURS = [colour for index, colour in enumerate(matplotlib.color_sequences["tab10"]) if index != _RED_INDEX]
# An empty, unclipped line would wreck the layout, so these are left out of it.
_ON_TOP: dict[str, Any] = {"clip_on": False, "in_layout": False, "zorder": 5}
_SUBJECT: dict[str, Any] = _ON_TOP | {"color": palette.DANGER, "marker": "X", "markersize": 11, "linestyle": ""}
_INVOLVED: dict[str, Any] = _SUBJECT | {"marker": "o", "markersize": 8, "markerfacecolor": "none"}
_SIGHTING: dict[str, Any] = {"marker": ".", "markersize": 3, "linestyle": ""}


def write_audit_plot(log: RobotLog, briefing: StationBriefing, alarms: Sequence[AlarmEvent], path: Path) -> None:
    """Write the picture of a log whose robots are those of the briefing."""
    world = briefing.world
    teams = [] if world is None else [team.name for team in world.teams]
    with use_fonts_for("".join([*log.robots, *teams])):
        height = float(np.clip(_LANE_HEIGHT * (len(log.robots) + 1), *_HEIGHT_LIMITS))
        figure = Figure(figsize=(_WIDTH, height), layout="constrained")
        floor, timeline = figure.subplots(1, 2, width_ratios=(1, 2))
        if world is not None:
            draw_site(floor, world)
        _draw_paths(floor, log, alarms)
        _draw_lanes(timeline, log, briefing)
        _mark_alarms(timeline, log, alarms)
        figure.suptitle(_describe(log, alarms), x=0.01, ha="left", parse_math=False)
        figure.savefig(path, dpi=_DPI)


def _describe(log: RobotLog, alarms: Sequence[AlarmEvent]) -> str:
    count = describe_alarm_count(len(alarms))
    lines = [f"{count} in {log.duration:.1f} s, with {len(log.sightings.times)} sightings"]
    lines += [f"{one['time']:.1f} s, {one['alarm']}: {one['subject']} {one['reason']}" for one in alarms[:_MOST_LISTED]]
    if len(alarms) > _MOST_LISTED:
        lines.append(f"and {len(alarms) - _MOST_LISTED} more")
    return "\n".join(textwrap.shorten(line, _LINE_LENGTH) for line in lines)


def _draw_paths(axes: Axes, log: RobotLog, alarms: Sequence[AlarmEvent]) -> None:
    for robot, (name, track) in enumerate(zip(log.robots, log.tracks, strict=True)):
        pauses = np.searchsorted(track.times, track.spans[1:, 0])
        axes.plot(*np.insert(track.positions, pauses, np.nan, axis=0).T, color=_get_colour(robot), linewidth=1)
        times = np.array([alarm["time"] for alarm in alarms if alarm["subject"] == name])
        axes.plot(*track.interpolate(times).positions.T, **_SUBJECT)
    axes.set(title="Reported paths", xlabel="x (m)", ylabel="y (m)", aspect="equal")


def _draw_lanes(axes: Axes, log: RobotLog, briefing: StationBriefing) -> None:
    """Draw robot r's lane from the height −r upwards."""
    sightings = remove_bias(log, briefing.sensor)
    offsets = compute_norms(sightings.places - locate_robots(log.tracks, sightings.subjects, sightings.times).positions)
    heights = _LANE_FILL * np.minimum(offsets / _FULL_OFFSET_M, 1)
    for robot, track in enumerate(log.tracks):
        spans = [(start, end - start) for start, end in track.spans.tolist() if start >= 0]
        axes.broken_barh(spans, (-robot, _LANE_FILL), color=palette.BACKDROP, alpha=0.6, linewidth=0)
        rows = np.flatnonzero(sightings.subjects == robot)[:: 1 + len(offsets) // _MOST_DOTS]
        axes.plot(sightings.times[rows], heights[rows] - robot, color=_get_colour(robot), **_SIGHTING)
    lanes = -np.arange(len(log.robots))
    axes.set_yticks(lanes + _LANE_FILL / 2, [name[:_NAME_LENGTH] for name in log.robots], parse_math=False)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.set(xlim=(0, log.duration or 1), ylim=(lanes[-1] - (1 - _LANE_FILL), 1))
    axes.set(
        title=f"How far each sighting is from the robot's report, from 0 to {_FULL_OFFSET_M:g} m or more in each lane",
        xlabel="time from the first report (s)",
    )


def _mark_alarms(axes: Axes, log: RobotLog, alarms: Sequence[AlarmEvent]) -> None:
    for robot, name in enumerate(log.robots):
        for style, is_subject in ((_SUBJECT, True), (_INVOLVED, False)):
            times = [
                one["time"] for one in alarms if name in one["involved"] and (one["subject"] == name) == is_subject
            ]
            axes.plot(times, np.full(len(times), _LANE_FILL / 2 - robot), **style)
    keys = [
        Line2D([], [], color=palette.BACKDROP, linewidth=10, label="reporting"),
        Line2D([], [], color=palette.MUTED, label="seen", **_SIGHTING),
        Line2D([], [], label="alarm about it", **_SUBJECT),
        Line2D([], [], label="involved in an alarm", **_INVOLVED),
    ]
    axes.figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)


def _get_colour(robot: int) -> object:
    return _COLOURS[robot % len(_COLOURS)]
