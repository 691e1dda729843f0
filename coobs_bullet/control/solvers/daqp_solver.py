"""The fast solver: a closed form where there is one, and otherwise DAQP."""

from __future__ import annotations

import math

import daqp
import numpy as np

from coobs_bullet.control.qp import APOTHEM, SIDES, Qp
from coobs_bullet.geometry.points import Point, add_scaled, clip_norm


def _in_closed_form(qp: Qp) -> Point | None:
    """One row moves the target straight along its normal. That is the answer if the speed limit leaves it alone,
    or if it starts from rest and so runs into the polygon's vertex. Most QPs of a run are such."""
    if len(qp.rows) != 1:
        return None
    row = qp.rows[0]
    (x, y), (ax, ay) = row.normal, qp.axis
    if not (stiffness := x * x + y * y + 1 / row.weight):
        return None
    velocity = add_scaled(qp.target, row.normal, max(row.shortfall(qp.target), 0.0) / stiffness)
    if math.hypot(*velocity) <= qp.v_max * APOTHEM:
        return velocity
    is_along_axis = abs(x * ay - y * ax) < 1e-12 < x * ax + y * ay
    return clip_norm(velocity, qp.v_max) if is_along_axis and qp.target == (0, 0) and row.weight < math.inf else None


def solve_with_daqp(qp: Qp) -> Point | None:
    if (velocity := _in_closed_form(qp)) is not None:
        return velocity
    soft = [index for index, row in enumerate(qp.rows) if row.weight < math.inf]
    count, size = len(qp.rows), 2 + len(soft)
    matrix, upper, linear = np.zeros((count + SIDES, size)), np.empty(count + SIDES), np.zeros(size)
    matrix[count:, :2], upper[count:] = qp.polygon()
    for index, ((x, y), bound, _) in enumerate(qp.rows):
        matrix[index, 0], matrix[index, 1], upper[index] = -x, -y, -bound
    for column, index in enumerate(soft, start=2):  # slacks are scaled so that the Hessian is the identity
        matrix[index, column] = -1 / math.sqrt(qp.rows[index].weight)
    linear[0], linear[1] = -qp.target[0], -qp.target[1]
    solution, _, status, _ = daqp.solve(np.eye(size), linear, matrix, upper)
    x, y = float(solution[0]), float(solution[1])
    return (x, y) if status == 1 and math.isfinite(x + y) else None
