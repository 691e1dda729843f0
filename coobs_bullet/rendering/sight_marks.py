"""The marks of a real sensor: fields of view, lines of sight, and the uncertainty round a sighting."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, Point, as_point, cross
from coobs_bullet.geometry.region import Region, list_rings
from coobs_bullet.referee.evidence import ROLL_CALL
from coobs_bullet.rendering import palette, symbols
from coobs_bullet.rendering.camera import PerspectiveCamera
from coobs_bullet.rendering.canvas import Canvas, make_circle
from coobs_bullet.rendering.overlay import MARK_HEIGHT_M
from coobs_bullet.rendering.playback import Playback
from coobs_bullet.world.sensor_model import SensorModel
from coobs_bullet.world.visibility import View, number_camera

_RAY_SPACING_RAD = 0.08
_CORNER_OFFSET_RAD = 1e-4  # A ray passes on each side of every corner, so that shadows have sharp edges.
_PARALLEL = 1e-12
_LEAST_HOLD_S = 0.5
_FADING_SHARE = 0.5  # of the time for which a sighting is shown


class ShownSighting(NamedTuple):
    """The latest sighting in one view.

    Attributes:
        origin: Where the observer is now, by its own report [m].
        position: Where the robot was seen, moved by as much as the robot has moved since [m].
        radius: That of the region for which the sighting vouches [m].
        strength: It is 1 while the sighting is fresh, and then falls to 0.
    """

    origin: Point
    position: Point
    radius: float
    strength: float


def trace_field_of_view(walls: Region, sensor: SensorModel, at: Point, aim: float) -> Array:
    """Return the closed outline [m] of what a sensor sees from a place [m] with its axis at `aim` [rad]."""
    half = sensor.half_angle
    edges = walls.find_edges_near(at, sensor.range).reshape(-1, 2, 2) - at
    corners = (np.arctan2(edges[..., 1], edges[..., 0]).ravel() - aim + math.pi) % math.tau - math.pi
    even = np.linspace(-half, half, math.ceil(2 * half / _RAY_SPACING_RAD) + 1)
    bearings = np.unique(np.concatenate([even, corners - _CORNER_OFFSET_RAD, corners + _CORNER_OFFSET_RAD]))
    angles = aim + bearings[np.abs(bearings) <= half]
    rays = np.column_stack([np.cos(angles), np.sin(angles)])

    # A ray meets an edge where length · ray = start + share · side.
    starts = edges[:, 0]
    sides = edges[:, 1] - starts
    slants = cross(rays[:, None], sides)
    slants[np.abs(slants) < _PARALLEL] = _PARALLEL
    lengths = cross(starts, sides) / slants
    shares = cross(starts, rays[:, None]) / slants
    far = np.min(lengths, axis=1, where=(lengths > 0) & (shares >= 0) & (shares <= 1), initial=sensor.range)
    near = np.minimum(far, sensor.min_range)
    outer = rays * far[:, None]
    return np.vstack([outer, (rays * near[:, None])[::-1], outer[:1]]) + at


def build_sight_marks(canvas: Canvas, camera: PerspectiveCamera, playback: Playback) -> SightMarks | None:
    """Return the marks of a run's sensor, or None if it is ideal or the trace lacks what they need."""
    trace = playback.trace
    if playback.world.site.sensor is None or trace.aim is None or trace.reported_sightings is None:
        return None
    return SightMarks(canvas, camera, playback)


class SightMarks:
    """The marks of one run's real sensor. `build_sight_marks` makes them.

    Attributes:
        sensor: The model of the sensor.
    """

    def __init__(self, canvas: Canvas, camera: PerspectiveCamera, playback: Playback) -> None:
        """Index the reported sightings by time."""
        site = playback.world.site
        trace = playback.trace
        assert site.sensor and site.confirmation and trace.aim is not None and trace.reported_sightings is not None
        self.sensor = site.sensor
        self._canvas = canvas
        self._camera = camera
        self._playback = playback
        self._rule = site.confirmation
        self._aims = trace.aim
        self._sightings = trace.reported_sightings[trace.reported_sightings[:, 1] != ROLL_CALL]
        self._times = self._sightings[:, 0] * playback.world.dt
        self._hold = max(site.wait, _LEAST_HOLD_S)  # It outlasts the usual runs of misses, so that nothing flickers.

    def list_sightings(self, time: float) -> dict[View, ShownSighting]:
        """Return the latest sighting in each view that has had one shortly before a time [s]."""
        trace = self._playback.trace
        poses = self._playback.interpolate_poses(time)
        first, last = np.searchsorted(self._times, [time - self._hold, time], side="right")
        latest = {
            (int(by), int(of)): (int(step), (x, y)) for step, by, of, x, y in self._sightings[first:last].tolist()
        }
        shown = {}
        for (observer, subject), (step, position) in latest.items():
            if observer < 0:
                origin = seen_from = self._playback.world.site.cameras[number_camera(observer)].at
            else:
                origin = as_point(poses.reported[observer])
                seen_from = as_point(trace.reported[step, observer])
            moved = as_point(position + poses.positions[subject] - trace.position[step, subject])
            radius = self._rule.get_radius(math.dist(seen_from, position))
            time_left = self._hold - (time - trace.time[step])
            strength = float(np.clip(time_left / (_FADING_SHARE * self._hold), 0, 1))
            shown[observer, subject] = ShownSighting(origin, moved, radius, strength)
        return shown

    def draw_on_floor(self, time: float) -> None:
        """Draw the fields of view and the lines of sight at a time [s]."""
        if self.sensor.sees_all_round:
            self._draw_edges_of_view(time)
        else:
            self._draw_wedges(time)
        # Two robots that see each other share one line.
        by_strength = sorted(self.list_sightings(time).items(), key=lambda item: (item[1].strength, item[0]))
        for sighting in {frozenset(view): sighting for view, sighting in by_strength}.values():
            stroke = symbols.SIGHT_LINE_STROKE._replace(alpha=symbols.SIGHT_LINE_STROKE.alpha * sighting.strength)
            line = self._camera.project([sighting.origin, sighting.position], MARK_HEIGHT_M)
            self._canvas.draw_line(line, palette.MUTED, stroke)

    def draw_uncertainties(self, time: float) -> None:
        """Draw, for each robot, the region for which the best of its fresh sightings vouches."""
        best_last = sorted(self.list_sightings(time).items(), key=lambda item: (item[1].strength, -item[1].radius))
        for sighting in {subject: sighting for (_, subject), sighting in best_last}.values():
            outline = self._camera.project(make_circle(sighting.position, sighting.radius), MARK_HEIGHT_M)
            symbols.draw_uncertainty(self._canvas, outline, palette.GOOD, sighting.strength)

    def _trace_fields(self, time: float) -> list[Array]:
        """Return the outline [m] of each robot's true field of view."""
        playback = self._playback
        positions = playback.interpolate_poses(time).positions
        aims = playback.interpolate_angles(self._aims, time)
        walls = playback.world.site.solid
        poses = zip(positions, aims, strict=True)
        return [trace_field_of_view(walls, self.sensor, as_point(position), aim) for position, aim in poses]

    def _draw_wedges(self, time: float) -> None:
        """Draw each robot's field of view, with its two sides extended to the robot, to show whose it is."""
        playback = self._playback
        positions = playback.interpolate_poses(time).positions
        for position, outline, colour in zip(positions, self._trace_fields(time), playback.robot_colours, strict=True):
            symbols.draw_field_of_view(self._canvas, self._camera.project(outline), colour)
            if self.sensor.min_range > 0:
                _, inner = np.split(outline[:-1], 2)
                symbols.draw_edge_of_view(self._canvas, self._camera.project([inner[0], position, inner[-1]]), colour)

    def _draw_edges_of_view(self, time: float) -> None:
        """Draw one outline for each team, since a disc for each robot would bury the picture."""
        playback = self._playback
        fields: dict[str, list[shapely.Geometry]] = {}
        for robot, outline in zip(playback.world.robots, self._trace_fields(time), strict=True):
            outer, inner = np.split(outline[:-1], 2)
            field = shapely.Polygon(outer).buffer(0).difference(shapely.Polygon(inner).buffer(0))
            fields.setdefault(robot.team, []).append(field)
        for team, parts in fields.items():
            for ring in list_rings(shapely.union_all(parts)):
                closed = self._camera.project(np.vstack([ring, ring[:1]]))
                symbols.draw_edge_of_view(self._canvas, closed, playback.team_colours[team])
