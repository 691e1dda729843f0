"""The CBF-QP, which changes the reference velocity as little as safety and deadlines allow."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from coobs_bullet.control.qp import Constraint, Qp, Solver
from coobs_bullet.geometry.points import Point, clip_norm

_NOTICEABLE = 1e-3  # m/s of slack


class FilterResult(NamedTuple):
    """`relaxed`: some barrier gave way. `failed`: no solution was found, and the robot stops."""

    velocity: Point
    status: Literal["kept", "relaxed", "failed"]


def solve_cbf_qp(reference: Point, rows: Sequence[Constraint], v_max: float, solve: Solver) -> FilterResult:
    """Rows without slack are safety, and win over those with it."""
    reference = clip_norm(reference, v_max)
    if not rows or all(row.shortfall(reference) <= 0 for row in rows):
        return FilterResult(reference, "kept")
    velocity = solve(Qp(reference, rows, v_max, axis=reference))
    if velocity is None:
        # Squeezed inside two barriers at once: come no nearer to either, which standing still satisfies.
        eased = [row._replace(bound=min(row.bound, 0.0)) if math.isinf(row.weight) else row for row in rows]
        velocity = solve(Qp(reference, eased, v_max, axis=reference))
    if velocity is None:
        return FilterResult((0.0, 0.0), "failed")
    return FilterResult(velocity, "kept" if all(row.shortfall(velocity) <= _NOTICEABLE for row in rows) else "relaxed")
