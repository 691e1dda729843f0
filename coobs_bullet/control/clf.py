"""The CLF-QP, which gives the reference velocity."""

from __future__ import annotations

from typing import NamedTuple

from coobs_bullet.control.qp import Constraint, Qp
from coobs_bullet.geometry.points import Point, add_scaled

GAIN = 3.0  # 1/s
_SLACK_WEIGHT = 100.0


class Goal(NamedTuple):
    """V is the `distance` left along the way to a point that moves at `velocity`; −∇V is `direction`."""

    distance: float
    direction: Point
    velocity: Point = (0.0, 0.0)


def build_clf_qp(goal: Goal, v_max: float) -> Qp:
    """The least departure from the goal's own velocity with V̇ ≤ −γV + slack."""
    decay = min(GAIN * goal.distance, 2 * v_max)  # no robot closes faster, and more only strains the solver
    along = goal.direction[0] * goal.velocity[0] + goal.direction[1] * goal.velocity[1]
    row = Constraint(goal.direction, along + decay, _SLACK_WEIGHT)
    return Qp(goal.velocity, [row], v_max, axis=add_scaled(goal.velocity, goal.direction, decay))
