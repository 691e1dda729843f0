"""The marks on places: tasks, scheduled co-observations, regroup points, and the names of regions and teams."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, Point
from coobs_bullet.rendering import palette, symbols
from coobs_bullet.rendering.canvas import Stroke, make_circle
from coobs_bullet.rendering.overlay import COOBSERVATION_LIT_S, MAX_MARKED, Overlay
from coobs_bullet.rendering.playback import OPEN_STATES, TaskView
from coobs_bullet.rendering.scene import WALL_HEIGHT
from coobs_bullet.world.schema import Coobservation

_RIPPLE_S = 0.6  # a ring spreads from a task for this long after its state changes
_ADMISSION_WAIT_S = 0.5  # after which a task that still waits is labelled as not admitted
_UNNAMED_TASK_SCALE = 0.6
_MAX_NAMED_OBSTACLES = 4

# In pixels. A label's offset is below its point, and above it if negative.
_TASK_HALF_SIZE = 9
_RIPPLE_RADIUS = 12
_RIPPLE_GROWTH_PER_S = 30
_RIPPLE_WIDTH = 2.5
_TASK_LABEL_OFFSET = 22
_COOBSERVATION_LABEL_OFFSET = -26
_REGROUP_LABEL_OFFSET = 18
_REGION_LABEL_OFFSET = 0.1
_TEAM_LABEL_GAP = 12  # from the rim of a robot
_SMALL_TEXT_SIZE = 12
_REGROUP_TEXT_SIZE = 11


def reserve_places(overlay: Overlay, tasks: Sequence[TaskView]) -> None:
    """Keep labels off the tasks and the bars of scheduled co-observations."""
    for task in tasks:
        overlay.labels.reserve(overlay.camera.project(task.at), _TASK_HALF_SIZE, _TASK_HALF_SIZE)
    for coobservation in overlay.world.spec.coobservations[:MAX_MARKED]:
        ends = overlay.camera.project(_find_plan_points(overlay, coobservation))
        half_width, half_height = np.ptp(ends, axis=0) / 2
        overlay.labels.reserve(ends.mean(axis=0), half_width, half_height)


def _find_plan_points(overlay: Overlay, coobservation: Coobservation) -> Array:
    return np.array([overlay.world.team(name).plan.at(coobservation.time) for name in coobservation.teams])


def label_coobservations(overlay: Overlay) -> None:
    """Label each scheduled co-observation as still due, seen or missed. Of many, only the fresh and missed ones."""
    world = overlay.world
    judged = overlay.playback.list_recent_events(overlay.time, math.inf, "coobservation")
    outcomes = {(event["time"], *event["teams"]): event["met"] for event in judged}
    has_few = len(world.spec.coobservations) <= MAX_MARKED
    for coobservation in world.spec.coobservations:
        _, last_step = world.get_window(coobservation)
        was_met = outcomes.get((world.times[last_step], *coobservation.teams))
        if was_met is None:
            text = "co-observation at"
            colour = palette.MUTED
            stands_out = False
        elif was_met:
            text = "✓ seen at"
            colour = palette.GOOD
            lit_until = coobservation.time + world.site.wait + COOBSERVATION_LIT_S
            stands_out = not overlay.whole_run and overlay.time < lit_until
        else:
            text = "✗ missed at"
            colour = palette.DANGER
            stands_out = True
        if has_few or stands_out:
            pixel = overlay.camera.project(_find_plan_points(overlay, coobservation).mean(axis=0))
            label = f"{text} {coobservation.time:g} s"
            overlay.labels.place(pixel, label, colour, _COOBSERVATION_LABEL_OFFSET, stands_out, _SMALL_TEXT_SIZE)


def draw_tasks(overlay: Overlay, tasks: Sequence[TaskView]) -> None:
    """Draw each task with its name and state. Of many, only the assigned ones are named."""
    for task in tasks:
        pixel = overlay.camera.project(task.at)
        is_named = len(tasks) <= MAX_MARKED or task.state == "assigned"
        _draw_ripple(overlay, task, pixel)
        if not _is_under_robot(overlay, pixel):
            colour = palette.TASK
            if task.state == "assigned" and task.robot:
                colour = overlay.playback.robot_colours[overlay.world.robot_index[task.robot]]
            symbols.draw_task(overlay.canvas, pixel, task.state, colour, 1.0 if is_named else _UNNAMED_TASK_SCALE)
        if is_named:
            ink = palette.GOOD if task.state == "fulfilled" else palette.INK
            overlay.labels.place(pixel, _describe_task(overlay, task), ink, _TASK_LABEL_OFFSET)


def _draw_ripple(overlay: Overlay, task: TaskView, pixel: Array) -> None:
    age = overlay.time - task.since
    if task.state in OPEN_STATES and age < _RIPPLE_S and not overlay.whole_run:
        ring = make_circle(pixel, _RIPPLE_RADIUS + _RIPPLE_GROWTH_PER_S * age)
        overlay.canvas.draw_line(ring, palette.TASK, Stroke(_RIPPLE_WIDTH, alpha=min(1 - age / _RIPPLE_S, 1)))


def _is_under_robot(overlay: Overlay, pixel: Array) -> bool:
    if overlay.whole_run:
        return False
    return any(math.dist(pixel, robot) < overlay.robot_radius for robot in overlay.robot_pixels)


def _describe_task(overlay: Overlay, task: TaskView) -> str:
    match task.state:
        case "waiting" if overlay.playback.has_admissions and overlay.time - task.since > _ADMISSION_WAIT_S:
            return f"{task.name}: not admitted"
        case "assigned":
            return f"{task.name} → {task.robot}"
        case "dropped":
            return f"{task.name}: dropped, no spare robot"
        case "fulfilled":
            return f"{task.name}: done by {task.robot}"
        case "expired":
            return f"{task.name}: expired"
    return task.name


def label_regroup_points(overlay: Overlay) -> None:
    """Label each place where a robot is due back with its deadline."""
    for trip in overlay.playback.list_shown_trips(overlay.time, overlay.whole_run):
        if trip.regroup_at is not None:
            pixel = overlay.camera.project(trip.regroup_at)
            colour = overlay.playback.robot_colours[trip.robot]
            text = f"due {trip.deadline:.1f} s"
            overlay.labels.place(pixel, text, colour, _REGROUP_LABEL_OFFSET, size=_REGROUP_TEXT_SIZE)


def label_forbidden_regions(overlay: Overlay) -> None:
    """Label the forbidden regions. If none has a name, one label does for all."""
    regions = overlay.world.spec.forbidden
    has_names = any(region.name for region in regions)
    labelled = regions[:MAX_MARKED] if has_names else regions[-1:]
    for region in labelled:
        pixel = overlay.camera.project(find_inner_point(region.shape))
        text = f"{region.name}: forbidden" if region.name else "forbidden"
        overlay.labels.place(pixel, text, palette.DANGER, _REGION_LABEL_OFFSET)


def label_teams(overlay: Overlay) -> None:
    """Label the start of each team's plan with the team's name and size."""
    above = -overlay.robot_radius - _TEAM_LABEL_GAP
    for team in overlay.world.teams[:MAX_MARKED]:
        pixel = overlay.camera.project(team.plan.at(0.0))
        colour = overlay.playback.team_colours[team.name]
        overlay.labels.place(pixel, f"{team.name} × {len(team.robots)}", colour, above)


def label_obstacles(overlay: Overlay) -> None:
    """Label the obstacles that have names, if there are few obstacles."""
    obstacles = overlay.world.spec.obstacles
    if len(obstacles) > _MAX_NAMED_OBSTACLES:
        return
    for obstacle in obstacles:
        if obstacle.name:
            pixel = overlay.camera.project(find_inner_point(obstacle.shape), WALL_HEIGHT)
            overlay.labels.place(pixel, obstacle.name, palette.MUTED, _REGION_LABEL_OFFSET, size=_SMALL_TEXT_SIZE)


def find_inner_point(shape: shapely.Geometry) -> Point:
    """Return a point of a shape [m], near its middle."""
    point = shape.point_on_surface()
    return point.x, point.y
