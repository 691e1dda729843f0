"""Barriers as rows of the CBF-QP: ḣ + β(h) ≥ 0."""

from __future__ import annotations

import math

from coobs_bullet.control.qp import Constraint
from coobs_bullet.control.stl import Barrier
from coobs_bullet.geometry.points import Point, compute_direction
from coobs_bullet.geometry.region import Region

DEADLINE_GAIN = 5.0  # 1/s
SAFETY_GAIN = 4.0  # 1/s
_DEADLINE_WEIGHT = 1e4  # far above the reference, and below safety, which has no slack


def build_deadline_constraint(barrier: Barrier) -> Constraint:
    scale = math.hypot(*barrier.gradient)
    normal = barrier.gradient[0] / scale, barrier.gradient[1] / scale
    return Constraint(normal, (-barrier.rate - DEADLINE_GAIN * barrier.value) / scale, _DEADLINE_WEIGHT)


def compute_class_k(room: float, braking: float) -> float:
    """β(h) for a distance: linear when near, and never more than the body can brake from."""
    if room <= 0:
        return SAFETY_GAIN * room
    return min(SAFETY_GAIN * room, math.sqrt(braking * room))


def compute_barrier_range(speed: float, braking: float) -> float:
    """The distance beyond which a barrier allows this speed."""
    return max(speed / SAFETY_GAIN, speed**2 / braking)


def build_region_constraints(
    region: Region, position: Point, clearance: float, v_max: float, braking: float
) -> list[Constraint]:
    """h = distance to an edge − clearance, for each edge near enough to matter."""
    near = region.find_closest_points(position, clearance + compute_barrier_range(v_max, braking))
    if not near:
        return []
    side = -1.0 if region.contains_point(position) else 1.0
    rows = []
    for distance, point in near if side > 0 else [min(near)]:
        x, y = compute_direction(point, position)
        rows.append(Constraint((side * x, side * y), -compute_class_k(side * distance - clearance, braking)))
    return rows


def build_collision_constraint(
    position: Point, other: Point, velocity: Point, clearance: float, braking: float
) -> Constraint:
    """h = distance − clearance. Each robot takes half of the room, and may follow one that draws away."""
    normal, room = compute_direction(other, position), math.dist(position, other) - clearance
    receding = max(-(normal[0] * velocity[0] + normal[1] * velocity[1]), 0.0)
    return Constraint(normal, -compute_class_k(room, braking) * 0.75 - 0.8 * receding)
