"""The fast solver: a closed form where there is one, and otherwise DAQP."""

from __future__ import annotations

import math

import daqp
import numpy as np

from coobs_bullet.control.qp import APOTHEM, SIDES, Qp
from coobs_bullet.geometry.points import Point, add_scaled, clip_norm

_ROUNDING = 1e-12  # A smaller cross or dot product counts as 0.
_OPTIMAL = 1  # DAQP's exit flag.


def solve_with_daqp(qp: Qp) -> Point | None:
    """Return the velocity [m/s] that solves a QP, or None if it is infeasible or the solver fails."""
    velocity = _solve_in_closed_form(qp)
    if velocity is not None:
        return velocity

    # DAQP minimises ½‖x‖² + linear · x subject to matrix · x ≤ upper. Here x is u, and then each slack · √weight.
    soft = [index for index, constraint in enumerate(qp.constraints) if constraint.weight < math.inf]
    count = len(qp.constraints)
    size = 2 + len(soft)
    matrix = np.zeros((count + SIDES, size))
    upper = np.empty(count + SIDES)
    for index, ((x, y), bound, _) in enumerate(qp.constraints):
        matrix[index, 0] = -x
        matrix[index, 1] = -y
        upper[index] = -bound
    for column, index in enumerate(soft, start=2):
        matrix[index, column] = -1 / math.sqrt(qp.constraints[index].weight)
    matrix[count:, :2], upper[count:] = qp.build_speed_polygon()
    linear = np.zeros(size)
    linear[0] = -qp.target[0]
    linear[1] = -qp.target[1]

    solution, _, status, _ = daqp.solve(np.eye(size), linear, matrix, upper)
    x = float(solution[0])
    y = float(solution[1])
    return (x, y) if status == _OPTIMAL and math.isfinite(x + y) else None


def _solve_in_closed_form(qp: Qp) -> Point | None:
    """Solve a QP with one constraint, as most QPs of a run are, or return None if it needs DAQP.

    One constraint moves the target straight along its normal. That is the answer if the speed limit leaves it alone,
    or if it starts from rest and so runs into the polygon's vertex.
    """
    if len(qp.constraints) != 1:
        return None
    constraint = qp.constraints[0]
    x, y = constraint.normal
    stiffness = x * x + y * y + 1 / constraint.weight
    if not stiffness:
        return None
    velocity = add_scaled(qp.target, constraint.normal, max(constraint.compute_shortfall(qp.target), 0.0) / stiffness)
    if math.hypot(*velocity) <= qp.v_max * APOTHEM:
        return velocity
    axis_x, axis_y = qp.axis
    is_along_axis = abs(x * axis_y - y * axis_x) < _ROUNDING and x * axis_x + y * axis_y > _ROUNDING
    if is_along_axis and qp.target == (0, 0) and constraint.weight < math.inf:
        return clip_norm(velocity, qp.v_max)
    return None
