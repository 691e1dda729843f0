"""The QP of `qp`, stated in cvxpy: the readable reference that the fast solver is held to."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import cvxpy as cp
import numpy as np

from coobs_bullet.control.qp import SIDES, Constraint, Qp
from coobs_bullet.geometry.points import Point, as_point


@lru_cache(maxsize=64)
def _problem(rows: int) -> Any:
    u, slack = cp.Variable(2, name="u"), cp.Variable(rows)
    target, apothem = cp.Parameter(2, name="target"), cp.Parameter(name="apothem")
    sides, normals = cp.Parameter((SIDES, 2), name="sides"), cp.Parameter((rows, 2), name="normals")
    bounds, softness = cp.Parameter(rows, name="bounds"), cp.Parameter(rows, name="softness")
    return cp.Problem(
        cp.Minimize(cp.sum_squares(u - target) + cp.sum_squares(slack)),
        [normals @ u + cp.multiply(softness, slack) >= bounds, sides @ u <= apothem],
    )


def solve_with_cvxpy(qp: Qp) -> Point | None:
    rows = qp.rows or [Constraint((0.0, 0.0), -1.0)]  # cvxpy has no empty constraint
    normals, bounds, weights = (np.array(column, dtype=float) for column in zip(*rows, strict=True))
    problem, (sides, apothem) = _problem(len(rows)), qp.polygon()
    values = {"target": np.array(qp.target), "apothem": apothem, "sides": sides}
    values |= {"normals": normals, "bounds": bounds, "softness": 1 / np.sqrt(weights)}
    for name, value in values.items():
        problem.param_dict[name].value = value
    try:
        problem.solve(solver=cp.CLARABEL, warm_start=False)
    except cp.SolverError:
        return None
    return as_point(problem.var_dict["u"].value) if problem.status == cp.OPTIMAL else None
