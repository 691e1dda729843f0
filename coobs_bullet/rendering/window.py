"""PyBullet's own window, following a run in real time.

It is a second client that only shows the poses, so watching a run cannot change it.
"""

from __future__ import annotations

import time
from collections.abc import Sequence

import shapely

from coobs_bullet.geometry.points import Array, as_point
from coobs_bullet.interface.observation import Task
from coobs_bullet.physics.client import BulletClient
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.scene import Cast, add_walls
from coobs_bullet.world.world import World


class Window:
    def __init__(self, world: World) -> None:
        self._world, self._bullet = world, BulletClient(window=True)
        bullet, floor = self._bullet, shapely.box(*world.spec.bounds)
        xmin, ymin, xmax, ymax = world.spec.bounds
        bullet.look_at(((xmin + xmax) / 2, (ymin + ymax) / 2), 0.8 * max(xmax - xmin, ymax - ymin))
        bullet.add_scenery(floor, 0.001, palette.FLOOR)
        bullet.add_scenery(world.site.forbidden.shape, 0.006, palette.DANGER)
        add_walls(bullet, world)
        for team, colour in zip(world.teams, palette.team_colours(world).values(), strict=True):
            bullet.add_scenery(
                shapely.LineString(team.plan.at(world.times)).simplify(1e-3).buffer(0.012, 2), 0.005, colour
            )
        self._cast = Cast(bullet, world)
        self._markers: dict[str, int] = {}
        self._due = 0.0

    def show(self, state: Array, tasks: Sequence[Task]) -> None:
        """`state` has x, y and heading in its first columns. Once the user closes the window, it does nothing."""
        with self._bullet.while_open():
            self._cast.pose(state[:, :2], state[:, 2])
            for name in self._markers.keys() - {task.name for task in tasks}:
                self._bullet.remove(self._markers.pop(name))
            for task in tasks:
                if task.name not in self._markers:
                    self._markers[task.name] = self._bullet.add_marker(
                        as_point(task.at), self._world.spec.task_radius, palette.TASK
                    )
            time.sleep(max(self._due - time.monotonic(), 0))
            self._due = time.monotonic() + self._world.dt

    def close(self) -> None:
        self._bullet.close()
