"""The CLF-QP of Equation (32), which gives the reference velocity."""

from __future__ import annotations

from typing import NamedTuple

from coobs_bullet.control.qp import Constraint, Qp
from coobs_bullet.geometry.points import Point, add_scaled, dot

_SLACK_WEIGHT = 100.0  # The slack then takes about 1% of the wanted speed, while the speed limit allows the rest.


class Goal(NamedTuple):
    """Where a robot is to go, as the value and the gradient of a control Lyapunov function (CLF) V.

    Attributes:
        distance: V, the length of the way that is left to the goal point [m].
        direction: −∇V, the unit vector along the start of that way, in the world's frame.
        velocity: The goal point's own velocity in the world's frame [m/s]. The default is for a flat world.
    """

    distance: float
    direction: Point
    velocity: Point = (0.0, 0.0)


def build_clf_qp(goal: Goal, v_max: float, gain: float, relaxation: float = 0.0) -> Qp:
    """Build the CLF-QP of Equation (32).

    With V̇ = −direction · (u − goal.velocity), the CLF condition V̇ + γ(V) ≤ 0 of Equation (23) gives the CLF row:

        minimise    ‖u − goal.velocity‖² + weight · slack²
        subject to  direction · u + slack ≥ direction · goal.velocity + γ(V),    γ(V) = min(gain · V, 2 · v_max)

    The paper has a row for every task, and α switches them through a big M. Here a robot commits to one task, and only
    that row is posed. It has slack, because the speed limit would make it infeasible. The goal is the moving plan
    point, because aiming at the next waypoint makes a robot lag.

    Args:
        goal: The CLF at the robot's position.
        v_max: The robot's speed limit [m/s].
        gain: The slope of γ [1/s], which is lower for a body that lags.
        relaxation: What is taken off the row's bound [m/s]. It is the paper's (1 − α) · M, for ablations.

    Returns:
        The QP, whose solution is the reference velocity u_ref.
    """
    decay = min(gain * goal.distance, 2 * v_max)  # No robot closes faster, and more only strains the solver.
    goal_speed_along = dot(goal.direction, goal.velocity)
    clf_row = Constraint(goal.direction, goal_speed_along + decay - relaxation, _SLACK_WEIGHT)
    return Qp(goal.velocity, [clf_row], v_max, axis=add_scaled(goal.velocity, goal.direction, decay))
