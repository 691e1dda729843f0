"""The CBF-QP, which changes the reference velocity as little as safety and deadlines allow."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from coobs_bullet.control.qp import Qp, Row, Solver
from coobs_bullet.geometry.points import Point, saturated

_NOTICEABLE = 1e-3  # m/s of slack


class Filtered(NamedTuple):
    """`relaxed`: some barrier gave way. `failed`: no solution was found, and the robot stops."""

    velocity: Point
    status: Literal["kept", "relaxed", "failed"]


def filtered(reference: Point, rows: Sequence[Row], v_max: float, solve: Solver) -> Filtered:
    """Rows without slack are safety, and win over those with it."""
    reference = saturated(reference, v_max)
    if not rows or all(row.shortfall(reference) <= 0 for row in rows):
        return Filtered(reference, "kept")
    velocity = solve(Qp(reference, rows, v_max, axis=reference))
    if velocity is None:
        # Squeezed inside two barriers at once: come no nearer to either, which standing still satisfies.
        eased = [row._replace(bound=min(row.bound, 0.0)) if math.isinf(row.weight) else row for row in rows]
        velocity = solve(Qp(reference, eased, v_max, axis=reference))
    if velocity is None:
        return Filtered((0.0, 0.0), "failed")
    return Filtered(velocity, "kept" if all(row.shortfall(velocity) <= _NOTICEABLE for row in rows) else "relaxed")
