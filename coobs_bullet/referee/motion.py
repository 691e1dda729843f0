"""How well the robots drove, from the trace."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import KDTree

from coobs_bullet.geometry.points import compute_norms
from coobs_bullet.interface.record import Trace
from coobs_bullet.world.world import World


def measure_tracking_error(world: World, trace: Trace) -> float:
    """The root mean square, over steps and teams, of the distance from the plan point to the team's nearest robot."""
    errors = []
    for team in world.teams:
        members = [world.robot_index[robot.name] for robot in team.robots]
        errors.append(compute_norms(trace.position[:, members] - team.plan.at(trace.time)[:, None]).min(axis=1))
    return round(float(np.sqrt(np.mean(np.square(errors)))), 6)


def measure_min_clearance(world: World, trace: Trace) -> float:
    """The smallest gap at any step between a footprint and a wall or another footprint; negative if they overlap."""
    radii = np.array([robot.radius for robot in world.robots])
    paths = (shapely.LineString(np.vstack([path[:1], path])) for path in trace.position.swapaxes(0, 1))
    least = min(world.site.solid.shape.distance(path) - radius for path, radius in zip(paths, radii, strict=True))
    if len(radii) > 1:
        reach = least + 2 * radii.max()
        # Steps are stacked further apart than that, so one tree serves for all of them.
        levels = np.repeat(np.arange(len(trace.time)) * (2 * reach + 1), len(radii))
        points = np.column_stack([trace.position.reshape(-1, 2), levels])
        apart, others = KDTree(points).query(points, k=[2, 3], distance_upper_bound=reach)
        sizes = np.tile(radii, len(trace.time))[:, None] + radii[others % len(radii)]
        least = min(least, (apart - sizes).min())
    return round(float(least), 6)
