"""Online tasks: they appear, and are fulfilled or expire."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from coobs_bullet.geometry.points import Point, as_point, make_readonly
from coobs_bullet.geometry.region import list_rings
from coobs_bullet.interface.observation import Task
from coobs_bullet.utils.random_streams import Stream, make_generator
from coobs_bullet.world.schema import TaskSpec
from coobs_bullet.world.world import World


def _arrivals(world: World, seed: int) -> Iterator[TaskSpec]:
    """A Poisson process, uniform over the given polygon, or else over free space outside forbidden regions."""
    arrivals, site = world.spec.arrivals, world.site
    if arrivals is None or not arrivals.rate:
        return
    area = shapely.Polygon(arrivals.polygon) if arrivals.polygon else site.free.difference(site.forbidden.shape)
    triangles = np.array(list(list_rings(shapely.constrained_delaunay_triangles(area))))
    sizes = shapely.area(shapely.polygons(triangles))
    random, time = make_generator(seed, Stream.ARRIVALS), 0.0
    while (time := time + random.exponential(1 / arrivals.rate)) <= world.horizon:
        x, y = random.dirichlet([1, 1, 1]) @ triangles[random.choice(len(sizes), p=sizes / sizes.sum())]
        yield TaskSpec(at=(x, y), appears=time, expires=time + arrivals.lifetime if arrivals.lifetime else None)


def draw_tasks(world: World, seed: int) -> list[Task]:
    """All of a run's tasks, in the order in which they appear."""
    taken = {task.name for task in world.spec.tasks}
    fresh = (name for number in itertools.count(1) if (name := f"task {number}") not in taken)
    tasks = [
        Task(
            task.name or next(fresh),
            make_readonly(task.at),
            task.appears,
            task.expires or math.inf,
            frozenset(task.needs),
        )
        for task in (*world.spec.tasks, *_arrivals(world, seed))
    ]
    return sorted(tasks, key=lambda task: task.appears)


class TaskBoard:
    """`open` stays the same object for as long as no task comes or goes."""

    def __init__(self, world: World, seed: int) -> None:
        self.open: tuple[Task, ...] = ()
        self._world, self._radius = world, world.spec.task_radius
        self._coming = deque(draw_tasks(world, seed))
        self._next_expiry = math.inf
        self._cells: dict[Point, dict[str, tuple[Point, Task]]] = {}  # the tasks that could be served from each

    def _cells_of(self, task: Task) -> list[dict[str, tuple[Point, Task]]]:
        x, y = (task.at // self._radius).tolist()
        return [self._cells.setdefault((x + dx, y + dy), {}) for dx in (-1, 0, 1) for dy in (-1, 0, 1)]

    def update(self, time: float, positions: Sequence[Point]) -> Iterator[dict[str, Any]]:
        robots, site, radius = self._world.robots, self._world.site, self._radius
        while self._coming and self._coming[0].appears <= time + 1e-9:
            task = self._coming.popleft()
            self.open += (task,)
            self._next_expiry = min(self._next_expiry, task.expires)
            if not (site.solid.contains(task.at) or site.forbidden.contains(task.at)):
                for cell in self._cells_of(task):
                    cell[task.name] = as_point(task.at), task
            expires = task.expires if math.isfinite(task.expires) else None
            facts = {"at": task.at.tolist(), "expires": expires, "needs": sorted(task.needs)}
            yield {"kind": "task_appeared", "task": task.name, **facts}
        served: dict[str, tuple[float, int]] = {}
        for index, (x, y) in enumerate(positions):
            near = self._cells.get((x // radius, y // radius))
            for at, task in near.values() if near else ():
                if (distance := math.dist(at, (x, y))) <= radius and task.needs <= robots[index].skills:
                    served[task.name] = min(served.get(task.name, (math.inf, 0)), (distance, index))
        if served or time > self._next_expiry + 1e-9:
            yield from self._close(time, {name: robots[index].name for name, (_, index) in served.items()})

    def _close(self, time: float, served: dict[str, str]) -> Iterator[dict[str, Any]]:
        remaining = []
        for task in self.open:
            if time > task.expires + 1e-9:
                yield {"kind": "task_expired", "task": task.name}
            elif task.name in served:
                yield {
                    "kind": "task_fulfilled",
                    "task": task.name,
                    "robot": served[task.name],
                    "appeared": task.appears,
                }
            else:
                remaining.append(task)
                continue
            for cell in self._cells_of(task):
                cell.pop(task.name, None)
        self.open, self._next_expiry = tuple(remaining), min((task.expires for task in remaining), default=math.inf)
