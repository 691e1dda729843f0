"""From the name of a solver to the solver."""

from __future__ import annotations

from coobs_bullet.control.qp import Solver
from coobs_bullet.control.solvers.daqp_solver import solve_with_daqp
from coobs_bullet.errors import CoobsError, suggest_names


def get_solver(name: str) -> Solver:
    """Return the solver called "daqp" or "cvxpy". The second is imported only when it is asked for.

    Raises:
        CoobsError: The name is neither.
    """
    if name == "daqp":
        return solve_with_daqp
    if name == "cvxpy":
        from coobs_bullet.control.solvers.cvxpy_solver import solve_with_cvxpy

        return solve_with_cvxpy
    raise CoobsError(f"unknown solver {name!r}. {suggest_names(name, ['daqp', 'cvxpy'])}")
