"""An upper bound on the tasks that any policy could serve, from a solver that knows all arrivals.

The problem is a team orienteering problem with time windows. It keeps the robots' number, their starts, their top
speeds, the walls, and each task's skills, window and duration. It relaxes everything else, so no run can exceed it:

- Every robot is free to serve. None holds a plan, keeps a co-observation or needs to be seen.
- Robots are points that accelerate at once, never collide, and may cross forbidden regions.
- Between two tasks, a robot is as fast as the fastest that has the skills for both.
- Under a ceiling, a robot that flies goes round only the walls that are full height, and passes through all others.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from coobs_bullet.geometry.points import Point, as_point
from coobs_bullet.geometry.roadmap import Roadmap
from coobs_bullet.interface.observation import Task
from coobs_bullet.policies.site_cache import get_cached
from coobs_bullet.runner.episode import parse_seed
from coobs_bullet.simulation.tasks import draw_tasks
from coobs_bullet.world.loading import WorldLike, load_world
from coobs_bullet.world.site import OVERSHOOT, Site
from coobs_bullet.world.spatial_sites import AirSite
from coobs_bullet.world.team import Robot
from coobs_bullet.world.world import World

_MOST_NODES = 200  # of the solver's search. A limit of time would make the bound depend on the machine.
_MOST_TASKS = 120  # With more, the bound is the number of tasks that some robot can reach in time.
_ROUNDING = 1e-6
_SOLVER_TOLERANCE = 1e-3  # of a task, so that a bound just under a whole number is not rounded down


class _Arc(NamedTuple):
    """A robot's move to a task, after which that task is done `seconds` later at the soonest.

    `source` is the index of the task before, or the number of tasks plus the index of the robot that starts with it.
    """

    source: int
    target: int
    seconds: float


def compute_task_bound(world: WorldLike, seed: int = 0) -> int:
    """Return a number of tasks that no run of a world with this seed can exceed, whatever its policy.

    The solver knows all arrivals, and ignores the plans, security, collisions and acceleration. So the bound is often
    far above what a policy can do that learns of each task only when it appears.

    Args:
        world: A `World`, a shipped world's name, the path of a world file, or a mapping with a world file's keys.
        seed: The seed of the arrivals.

    Returns:
        The optimum of that problem, or the best bound on it that HiGHS has proved when its search is cut off.

    Raises:
        CoobsError: The world or the seed is bad.
    """
    loaded = load_world(world)
    site = loaded.site
    drawn = draw_tasks(loaded, parse_seed(seed))
    legal = [task for task in drawn if site.can_hold_task(as_point(task.at))]
    tasks = [task for task in legal if any(_list_first_times(loaded, task))]
    if len(tasks) > _MOST_TASKS or len(tasks) <= 1:
        return len(tasks)
    earliest = np.array([min(time for _, time in _list_first_times(loaded, task)) for task in tasks])
    latest = np.array([min(task.expires, loaded.horizon) for task in tasks]) + _ROUNDING
    arcs = [arc for arc in _list_moves(loaded, tasks) if earliest[arc.source] + arc.seconds <= latest[arc.target]]
    for target, task in enumerate(tasks):
        arcs += [_Arc(len(tasks) + robot, target, time) for robot, time in _list_first_times(loaded, task)]
    return _solve(arcs, earliest, latest, len(loaded.robots))


def _list_first_times(world: World, task: Task) -> Iterator[tuple[int, float]]:
    """Yield each robot that could do a task in time if it did nothing else, with the soonest time [s]."""
    radius = world.spec.task_radius
    for index, (robot, start) in enumerate(zip(world.robots, world.starts, strict=True)):
        if _can_serve(world, robot, task):
            way = max(_bound_length(world, world.robot_sites[index], as_point(start), as_point(task.at)) - radius, 0.0)
            time = max(way / (OVERSHOOT * robot.v_max), task.appears) + task.duration
            if time <= min(task.expires, world.horizon) + _ROUNDING:
                yield index, time


def _list_moves(world: World, tasks: Sequence[Task]) -> Iterator[_Arc]:
    for (first, one), (second, other) in itertools.combinations(enumerate(tasks), 2):
        speeds: dict[Site, float] = {}
        for robot, site in zip(world.robots, world.robot_sites, strict=True):
            if _can_serve(world, robot, one) and _can_serve(world, robot, other):
                speeds[site] = max(speeds.get(site, 0.0), OVERSHOOT * robot.v_max)
        if speeds:
            ends = as_point(one.at), as_point(other.at)
            radii = 2 * world.spec.task_radius
            drive = min((_bound_length(world, site, *ends) - radii) / speed for site, speed in speeds.items())
            # A robot can stay at two tasks at once if their discs overlap.
            for source, target in ((first, second), (second, first)):
                yield _Arc(source, target, drive + tasks[target].duration if drive > 0 else 0.0)


def _can_serve(world: World, robot: Robot, task: Task) -> bool:
    """Return whether a robot has the skills for a task, and can get high enough."""
    is_low_enough = world.dimension == 2 or robot.model.flies or task.at[2] <= world.spec.task_radius
    return task.needs <= robot.skills and bool(is_low_enough)


def _bound_length(world: World, site: Site, start: Point, end: Point) -> float:
    """Bound the way [m] between two places on a body's map. A task that is near a wall may be served through it."""
    if site.obstacles.is_empty or site.obstacles.distance([start, end]).min() <= world.spec.task_radius:
        return math.dist(start, end)
    if not isinstance(site, AirSite):
        return site.point_roadmap.route(start, end).length
    # A flyer's own roadmap gives ways that are a little too long. Seen from above, none is shorter than this one.
    screens = site.screens.shape
    from_above = get_cached(site, _bound_length, lambda: Roadmap(shapely.box(*site.bounds).difference(screens)))
    return math.hypot(from_above.route(start[:2], end[:2]).length, end[2] - start[2])


def _solve(arcs: Sequence[_Arc], earliest: np.ndarray, latest: np.ndarray, robots: int) -> int:
    """Maximise the arcs in use. The variables are whether each arc is, and then the time at which each task is done."""
    count = len(earliest)
    # The rows are the arcs into each task, those out of each task and each start, and the time that each arc takes.
    matrix = lil_array((2 * count + robots + len(arcs), len(arcs) + count))
    upper = np.concatenate([np.ones(count), np.zeros(count), np.ones(robots), np.zeros(len(arcs))])
    for column, (source, target, seconds) in enumerate(arcs):
        matrix[target, column] = 1
        matrix[count + source, column] = 1
        matrix[count + target, column] = -1
        row = 2 * count + robots + column
        # t_source + seconds ≤ t_target + M · (1 − x), where t is 0 at a start.
        big_m = max((latest[source] if source < count else 0.0) + seconds - earliest[target], 0.0)
        matrix[row, column] = big_m
        matrix[row, len(arcs) + target] = -1
        if source < count:
            matrix[row, len(arcs) + source] = 1
        upper[row] = big_m - seconds
    is_arc = np.arange(len(arcs) + count) < len(arcs)
    bounds = Bounds(np.append(np.zeros(len(arcs)), earliest), np.append(np.ones(len(arcs)), latest))
    result = milp(
        -is_arc.astype(float),
        constraints=LinearConstraint(matrix.tocsr(), ub=upper),
        integrality=is_arc,
        bounds=bounds,
        options={"node_limit": _MOST_NODES},
    )
    proved = result.mip_dual_bound
    return count if proved is None or not math.isfinite(proved) else min(math.floor(-proved + _SOLVER_TOLERANCE), count)
