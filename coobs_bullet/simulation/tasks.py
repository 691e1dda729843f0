"""Online tasks: they appear, and are fulfilled or expire."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, frozen, norms
from coobs_bullet.geometry.region import rings
from coobs_bullet.interface import Task
from coobs_bullet.simulation.chance import Stream, generator
from coobs_bullet.world.schema import TaskSpec
from coobs_bullet.world.world import World


def _arrivals(world: World, seed: int) -> Iterator[TaskSpec]:
    """A Poisson process, uniform over the given polygon, or else over free space outside forbidden regions."""
    arrivals, site = world.spec.arrivals, world.site
    if arrivals is None or not arrivals.rate:
        return
    area = shapely.Polygon(arrivals.polygon) if arrivals.polygon else site.free.difference(site.forbidden.shape)
    triangles = np.array(list(rings(shapely.constrained_delaunay_triangles(area))))
    sizes = shapely.area(shapely.polygons(triangles))
    random, time = generator(seed, Stream.ARRIVALS), 0.0
    while (time := time + random.exponential(1 / arrivals.rate)) <= world.horizon:
        x, y = random.dirichlet([1, 1, 1]) @ triangles[random.choice(len(sizes), p=sizes / sizes.sum())]
        yield TaskSpec(at=(x, y), appears=time, expires=time + arrivals.lifetime if arrivals.lifetime else None)


def tasks_of(world: World, seed: int) -> list[Task]:
    """All of a run's tasks, in the order in which they appear."""
    taken = {task.name for task in world.spec.tasks}
    fresh = (name for number in itertools.count(1) if (name := f"task {number}") not in taken)
    tasks = [
        Task(task.name or next(fresh), frozen(task.at), task.appears, task.expires or math.inf, frozenset(task.needs))
        for task in (*world.spec.tasks, *_arrivals(world, seed))
    ]
    return sorted(tasks, key=lambda task: task.appears)


class TaskBoard:
    def __init__(self, world: World, seed: int) -> None:
        self.open: tuple[Task, ...] = ()
        self._world = world
        self._coming = deque(tasks_of(world, seed))
        self._able: dict[str, Array] = {}

    def update(self, time: float, positions: Array) -> Iterator[dict[str, Any]]:
        robots, site = self._world.robots, self._world.site
        while self._coming and self._coming[0].appears <= time + 1e-9:
            task = self._coming.popleft()
            self.open += (task,)
            servable = not (site.solid.contains(task.at) or site.forbidden.contains(task.at))
            self._able[task.name] = np.array([servable and task.needs <= robot.skills for robot in robots])
            expires = task.expires if math.isfinite(task.expires) else None
            facts = {"at": task.at.tolist(), "expires": expires, "needs": sorted(task.needs)}
            yield {"kind": "task_appeared", "task": task.name, **facts}
        if not self.open:
            return
        distances = norms(np.array([task.at for task in self.open])[:, None] - positions)
        near = distances <= self._world.spec.task_radius
        remaining = []
        for row, (task, anyone_near) in enumerate(zip(self.open, np.count_nonzero(near, axis=1), strict=True)):
            if time > task.expires + 1e-9:
                yield {"kind": "task_expired", "task": task.name}
            elif anyone_near and (able := near[row] & self._able[task.name]).any():
                robot = robots[int(np.where(able, distances[row], np.inf).argmin())].name
                yield {"kind": "task_fulfilled", "task": task.name, "robot": robot, "appeared": task.appears}
            else:
                remaining.append(task)
        self.open = tuple(remaining)
