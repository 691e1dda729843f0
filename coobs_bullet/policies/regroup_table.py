"""Tables that a robot works out from its briefing before it needs them.

Every robot of a team would compute the same ones, so each is computed once.
"""

from __future__ import annotations

from collections.abc import Callable
from types import MappingProxyType
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, make_readonly
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Task
from coobs_bullet.world.site import PATH_GAP, TRACKING_ERROR, Site
from coobs_bullet.world.team import Team

BLOCKAGE_STEP = 0.25  # seconds

T = TypeVar("T")
_known: WeakKeyDictionary[Site, dict[Any, Any]] = WeakKeyDictionary()


def get_cached(site: Site, key: Any, compute: Callable[[], T]) -> T:
    known = _known.setdefault(site, {})
    if key not in known:
        known[key] = compute()
    return known[key]


class TaskIndex:
    """The open tasks by name, with their places as complex numbers."""

    _latest: TaskIndex | None = None

    def __init__(self, tasks: tuple[Task, ...]) -> None:
        self.tasks, self.by_name = tasks, MappingProxyType({task.name: task for task in tasks})
        self.places = make_readonly([task.at for task in tasks]).reshape(-1, 2).view(complex).ravel()
        self.with_needs = tuple(task for task in tasks if task.needs)

    @classmethod
    def of(cls, tasks: tuple[Task, ...]) -> TaskIndex:
        """All robots are handed the same tuple, so they need not each index it."""
        latest = cls._latest
        if latest is None or latest.tasks is not tasks:
            latest = cls._latest = cls(tasks)
        return latest


def build_regroup_table(site: Site, team: Team, steps: int, dt: float) -> tuple[int, ...]:
    """The paper's Algorithm 1: for each step, the latest step by which the plan point must be seen again.

    That step never decreases along a plan, so two pointers suffice. It is capped at the horizon.
    """
    points = [team.plan.get_point(step * dt) for step in range(steps + 1)]
    table, latest = [], 0
    spare = TRACKING_ERROR + site.noise_allowance
    for step, point in enumerate(points):
        latest = max(latest, step)
        while latest < steps and not site.trespass_fits(
            point, points[latest + 1], (latest + 1 - step) * dt, team.fastest, spare
        ):
            latest += 1
        table.append(latest)
    return tuple(table)


def find_blockages(briefing: Briefing, team: Team) -> Array:
    """Rows of t, x, y and reach, for when a team's plan point stands where this robot cannot pass it."""
    site, radius = briefing.site, briefing.robot.radius
    times = np.arange(0, briefing.horizon, BLOCKAGE_STEP)
    points, reach = team.plan.at(times), team.radius + radius + PATH_GAP
    near_wall = site.solid.distance(points) < reach + radius + PATH_GAP
    rims = shapely.boundary(shapely.buffer(shapely.points(points[near_wall]), reach))
    # If the way round it is cut in two places, neither side is open.
    arcs = shapely.get_num_geometries(shapely.line_merge(shapely.intersection(rims, site.roadmap(radius).free)))
    return make_readonly(np.column_stack([times, points, np.full(len(times), reach)])[near_wall][arcs > 1])
