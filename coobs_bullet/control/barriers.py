"""Barriers as rows of the CBF-QP: ḣ + β(h) ≥ 0."""

from __future__ import annotations

import math

from coobs_bullet.control.qp import Row
from coobs_bullet.control.stl import Barrier
from coobs_bullet.geometry.points import Point, direction
from coobs_bullet.geometry.region import Region

DEADLINE_GAIN = 5.0  # 1/s
SAFETY_GAIN = 4.0  # 1/s
_DEADLINE_WEIGHT = 1e4  # far above the reference, and below safety, which has no slack


def deadline_row(barrier: Barrier) -> Row:
    scale = math.hypot(*barrier.gradient)
    normal = barrier.gradient[0] / scale, barrier.gradient[1] / scale
    return Row(normal, (-barrier.rate - DEADLINE_GAIN * barrier.value) / scale, _DEADLINE_WEIGHT)


def approach_speed(room: float, braking: float) -> float:
    """β(h) for a distance: linear when near, and never more than the body can brake from."""
    if room <= 0:
        return SAFETY_GAIN * room
    return min(SAFETY_GAIN * room, math.sqrt(braking * room))


def room_needed(speed: float, braking: float) -> float:
    """The distance beyond which a barrier allows this speed."""
    return max(speed / SAFETY_GAIN, speed**2 / braking)


def region_rows(region: Region, position: Point, clearance: float, v_max: float, braking: float) -> list[Row]:
    """h = distance to an edge − clearance, for each edge near enough to matter."""
    near = region.closest_points(position, clearance + room_needed(v_max, braking))
    if not near:
        return []
    side = -1.0 if region.holds(position) else 1.0
    rows = []
    for distance, point in near if side > 0 else [min(near)]:
        x, y = direction(point, position)
        rows.append(Row((side * x, side * y), -approach_speed(side * distance - clearance, braking)))
    return rows


def robot_row(position: Point, other: Point, velocity: Point, clearance: float, braking: float) -> Row:
    """h = distance − clearance. Each robot takes half of the room, and may follow one that draws away."""
    normal, room = direction(other, position), math.dist(position, other) - clearance
    receding = max(-(normal[0] * velocity[0] + normal[1] * velocity[1]), 0.0)
    return Row(normal, -approach_speed(room, braking) * 0.75 - 0.8 * receding)
