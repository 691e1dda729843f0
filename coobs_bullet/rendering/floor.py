"""What is painted on the floor, under the walls and the robots."""

from __future__ import annotations

import itertools
import math

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array
from coobs_bullet.geometry.region import list_rings
from coobs_bullet.rendering import palette, symbols
from coobs_bullet.rendering.camera import Camera
from coobs_bullet.rendering.canvas import Canvas, circle
from coobs_bullet.rendering.playback import Story, TripView
from coobs_bullet.world.site import OVERSHOOT
from coobs_bullet.world.world import World

_TRAIL = 30.0  # seconds of path that a film keeps in view


def _closed(ring: Array) -> Array:
    return np.vstack([ring, ring[:1]])


def grid_spacing(world: World) -> float:
    xmin, ymin, xmax, ymax = world.spec.bounds
    return next(step for step in (1, 2, 5, 10, 100, 1e3, 1e4) if max(xmax - xmin, ymax - ymin) <= 25 * step)


def paint_map(canvas: Canvas, camera: Camera, world: World) -> None:
    """The floor, forbidden regions, cameras' views, plans and scheduled meetings."""
    xmin, ymin, xmax, ymax = world.spec.bounds
    floor, step = shapely.box(*world.spec.bounds), grid_spacing(world)
    canvas.box(0, 0, canvas.width, canvas.height, palette.BACKDROP)
    canvas.fill(camera.project(next(list_rings(floor))), palette.FLOOR)
    for x in np.arange(math.ceil(xmin / step) * step, xmax, step):
        canvas.line(camera.project([(x, ymin), (x, ymax)]), palette.FAINT, 0.8, 0.8)
    for y in np.arange(math.ceil(ymin / step) * step, ymax, step):
        canvas.line(camera.project([(xmin, y), (xmax, y)]), palette.FAINT, 0.8, 0.8)
    forbidden = world.site.forbidden.shape.intersection(floor)
    for ring in list_rings(forbidden):
        is_hole = not shapely.LinearRing(ring).is_ccw
        canvas.fill(camera.project(ring), palette.FLOOR if is_hole else palette.DANGER, 1 if is_hole else 0.16)
        canvas.line(camera.project(_closed(ring)), palette.DANGER, 2)
    for start in np.arange(xmin - (ymax - ymin), xmax, 14 / camera.pixels_per_metre):
        hatch = forbidden.intersection(shapely.LineString([(start, ymin), (start + ymax - ymin, ymax)]))
        for piece in shapely.get_parts(hatch):
            canvas.line(camera.project(shapely.get_coordinates(piece)), palette.DANGER, 1, 0.35)
    for eye in world.spec.cameras:
        rays = np.linspace(eye.at, circle(eye.at, eye.range), 40)
        clear = world.site.in_sight(np.array(eye.at), rays[1:]).sum(axis=0)
        view = rays[clear, np.arange(rays.shape[1])].clip((xmin, ymin), (xmax, ymax))
        canvas.fill(camera.project(view), palette.MUTED, 0.1)
        canvas.fill(circle(camera.project(eye.at), 5), palette.INK)
    colours = palette.team_colours(world)
    for team in world.teams:
        times = np.union1d([0, world.horizon], team.plan.rows[:, 0].clip(0, world.horizon))
        canvas.line(camera.project(team.plan.at(times)), colours[team.name], 1.5, 0.7, symbols.PLAN_DASHES)
    for coobservation in world.spec.coobservations:
        points = camera.project([world.team(name).plan.at(coobservation.time) for name in coobservation.teams])
        for ends in itertools.combinations(points, 2):
            symbols.coobservation_mark(canvas, np.array(ends), palette.GOOD, 2, 0.35)


def ellipse(start: Array, end: Array, length: float) -> Array:
    """The outline of the points x with |x − start| + |x − end| = length."""
    chord = complex(*(end - start))
    major, minor = length / 2, math.sqrt(max(length**2 - abs(chord) ** 2, 0)) / 2
    angles = np.linspace(0, 2 * np.pi, 120)
    outline = (major * np.cos(angles) + 1j * minor * np.sin(angles)) * (chord / abs(chord) if chord else 1)
    return np.column_stack([outline.real, outline.imag]) + (start + end) / 2


def paint_reach(canvas: Canvas, camera: Camera, story: Story, trip: TripView, strength: float) -> None:
    """The paper's reachability ellipse, from where a robot left to where it is due."""
    if trip.deadline is None or trip.regroup_at is None:
        return
    world, colour = story.world, story.colours[trip.robot]
    length = OVERSHOOT * world.robots[trip.robot].v_max * (trip.deadline - trip.left)
    outline = ellipse(story.trace.position[story.step(trip.left), trip.robot], trip.regroup_at, length)
    symbols.zone_mark(
        canvas, camera.project(outline.clip(world.spec.bounds[:2], world.spec.bounds[2:])), colour, strength
    )
    canvas.line(camera.project(circle(trip.regroup_at, 0.08)), colour, 2)


def paint_moment(canvas: Canvas, camera: Camera, story: Story, time: float, whole_run: bool) -> None:
    """Trails, and the robots' shadows."""
    positions, _, reported = story.poses(time)
    first, last = 0 if whole_run else story.step(max(time - _TRAIL, 0)), story.step(time)
    for index, (robot, colour) in enumerate(zip(story.world.robots, story.colours, strict=True)):
        trail = np.vstack([story.trace.position[first : last + 1 : 2, index], positions[index]])
        if story.trace.compromised[index]:
            claimed = np.vstack([story.trace.reported[first : last + 1 : 2, index], reported[index]])
            canvas.line(camera.project(claimed), colour, 2, 0.8, dashes=(1, 4))
            colour = palette.INK
        canvas.line(camera.project(trail), colour, 2.2 if robot.rank == 0 else 1.7, 0.75)
        shadow = circle(positions[index] + 0.2 * robot.radius, 1.1 * robot.radius)
        canvas.fill(camera.project(shadow), palette.INK, 0.2)
