"""PyBullet's own window, following a run in real time.

It is a second client that only shows the poses, so watching a run cannot change it.
"""

from __future__ import annotations

import time
from collections.abc import Sequence

import shapely

from coobs_bullet.geometry.points import Array, as_point
from coobs_bullet.interface.observation import Task
from coobs_bullet.physics.people import Crowd
from coobs_bullet.physics.picture_client import PictureClient
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.room.window_scenery import RoomScenery
from coobs_bullet.rendering.scene import RobotVisuals, add_walls
from coobs_bullet.world.world import World

_CAMERA_DISTANCE = 0.8  # times the size of the site
_POSITION_COLUMNS = [0, 1, 5]  # A flat world has only the first two.
_HEADING_COLUMN = 2

# What lies on the floor is a thin slab, and the higher one hides the lower.
_FLOOR_HEIGHT_M = 0.001
_PATCH_HEIGHT_M = 0.003
_PLAN_HEIGHT_M = 0.005
_FORBIDDEN_HEIGHT_M = 0.006
_PLAN_HALF_WIDTH_M = 0.012
_PLAN_TOLERANCE_M = 1e-3
_PLAN_CORNER_SEGMENTS = 2


class Window:
    """A window on one world."""

    def __init__(self, world: World) -> None:
        """Open the window, with the floor, the walls and the plans in it."""
        self._world = world
        self._bullet = PictureClient(window=True)
        self._room = None if world.dimension == 2 else RoomScenery(self._bullet, world)
        if self._room is None:
            self._add_scenery()
        self._robots = RobotVisuals(self._bullet, world)
        self._task_markers: dict[str, int] = {}
        self._crowd: Crowd | None = None
        self._people: list[int] = []
        self._next_step_due = 0.0  # on the monotonic clock [s]

    def show(self, state: Array, tasks: Sequence[Task], crowd: Crowd | None) -> None:
        """Show one control step, and wait so as to keep to real time. Once the user closes the window, do nothing.

        Args:
            state: A row for each robot, which begins with x [m], y [m] and the heading [rad]. Under a ceiling, its
                sixth column is z [m].
            tasks: The open tasks.
            crowd: The people, if there are any.
        """
        with self._bullet.ignore_closed_window():
            positions = state[:, _POSITION_COLUMNS[: self._world.dimension]]
            self._robots.pose_all(positions, state[:, _HEADING_COLUMN])
            if self._room is not None:
                self._room.follow_drones(positions)
            self._update_task_markers(tasks)
            self._update_people(crowd)
            time.sleep(max(self._next_step_due - time.monotonic(), 0))
            self._next_step_due = time.monotonic() + self._world.dt

    def close(self) -> None:
        """Close the window."""
        self._bullet.close()

    def _add_scenery(self) -> None:
        world = self._world
        bullet = self._bullet
        xmin, ymin, xmax, ymax = world.spec.bounds
        bullet.look_at(((xmin + xmax) / 2, (ymin + ymax) / 2), _CAMERA_DISTANCE * max(xmax - xmin, ymax - ymin))
        bullet.add_scenery(shapely.box(*world.spec.bounds), _FLOOR_HEIGHT_M, palette.FLOOR)
        bullet.add_scenery(world.site.forbidden.shape, _FORBIDDEN_HEIGHT_M, palette.DANGER)
        bullet.add_scenery(world.site.patches, _PATCH_HEIGHT_M, palette.SLIPPERY)
        add_walls(bullet, world)
        colours = palette.assign_team_colours(world)
        for team in world.teams:
            line = shapely.LineString(team.plan.at(world.times)).simplify(_PLAN_TOLERANCE_M)
            strip = line.buffer(_PLAN_HALF_WIDTH_M, _PLAN_CORNER_SEGMENTS)
            bullet.add_scenery(strip, _PLAN_HEIGHT_M, colours[team.name])

    def _update_people(self, crowd: Crowd | None) -> None:
        if crowd is None:
            return
        if crowd is not self._crowd:  # Each episode has its own.
            for body in self._people:
                self._bullet.remove(body)
            self._crowd = crowd
            self._people = [self._bullet.add_marker(at, crowd.radius, palette.PERSON) for at in crowd.positions]
        for body, position in zip(self._people, crowd.positions, strict=True):
            self._bullet.move_person(body, position)

    def _update_task_markers(self, tasks: Sequence[Task]) -> None:
        for name in self._task_markers.keys() - {task.name for task in tasks}:
            self._bullet.remove(self._task_markers.pop(name))
        radius = self._world.spec.task_radius
        add_marker = self._bullet.add_marker if self._room is None else self._room.add_marker
        for task in tasks:
            if task.name not in self._task_markers:
                self._task_markers[task.name] = add_marker(as_point(task.at), radius, palette.TASK)
