"""The weights W of the assignment problem: the LP of Equation (1), made square as in Equation (4).

The columns are the trajectory task P, the online tasks, and last the secondary trajectory task P′. The rows are the
robots, and the shadow agents. A weight of −∞ forbids a pair. Two things differ from the paper:

- Its identical secondary trajectory tasks are summed into one column, which takes all robots but one. Identical
  columns would leave α fractional.
- There is a shadow agent for every online task, and not only when tasks outnumber robots, because skills and admission
  may leave any task without a robot. Each either takes its task, which drops that task, or rests in P′.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from coobs_bullet.geometry.points import Array

# The indices of the columns.
TRAJECTORY = 0
FIRST_TASK = 1
SECONDARY = -1

EPSILON = 1.0  # The paper's ε [m]. At 1 m, the robot on the plan point keeps P unless it alone can do a task.
SECONDARY_EPSILON = 1e4  # The paper's ε′ [m], far above any distance, so that P′ has the least weight.
TIE_BREAK = 1e-4  # The most that is added to a weight to break ties [1/m].
_SCRAMBLING_PRIME = 7919  # Any large prime would do.


def compute_robot_weights(
    rank: int, to_plan: float, to_tasks: Sequence[float], may_anchor: bool = True, values: ArrayLike = 1.0
) -> Array:
    """Compute one robot's row of W.

    The weights are

        1 / (d + ε)     for the trajectory task, Equation (2)
        v / (d + ε)     for each online task, which is Equation (3) times the task's value v
        1 / (d + ε′)    for the secondary trajectory task, with d the distance to the plan

    The first two kinds also get a term under `TIE_BREAK`, since α stays fractional where two assignments tie.

    Args:
        rank: The robot's rank, which only breaks ties.
        to_plan: Its distance to the plan point [m].
        to_tasks: Its distance to each online task [m]. An infinite one forbids that task.
        may_anchor: Whether it may take the trajectory task.
        values: Each task's value as a share of the largest, so that no task outweighs the trajectory task.

    Returns:
        The weights [1/m], shape (len(to_tasks) + 2,).
    """
    distances = np.array([to_plan if may_anchor else np.inf, *to_tasks], dtype=float)
    tie_breaks = TIE_BREAK * _scramble(rank, len(distances))
    worth = np.append(1.0, np.broadcast_to(values, len(to_tasks)))
    weights = np.where(np.isfinite(distances), worth / (distances + EPSILON) + tie_breaks, -np.inf)
    return np.append(weights, 1 / (to_plan + SECONDARY_EPSILON))


def _scramble(rank: int, count: int) -> Array:
    """Return an irregular number from 0 to 1 for each of a robot's first `count` columns.

    No sum of a term for the row and a term for the column would do, since it adds the same to every assignment.
    """
    return np.sqrt((rank + 2) * (np.arange(count) + np.pi) * _SCRAMBLING_PRIME) % 1


def compute_shadow_weights(to_tasks: Sequence[float], constant: bool = False, values: ArrayLike = 1.0) -> Array:
    """Compute the rows of W for the shadow agents, one for each online task.

    A shadow agent's weight for its task is the paper's −1 / (d + ε), times the task's value. For P it is −∞, in place
    of the paper's −M.

    Args:
        to_tasks: The distance from the robot that hosts them to each task [m].
        constant: Whether to give every task the weight −1 / ε instead. The optimum is then that of Equation (1).
        values: Each task's value as a share of the largest.

    Returns:
        The weights [1/m], shape (len(to_tasks), len(to_tasks) + 2).
    """
    count = len(to_tasks)
    rows = np.full((count, count + 2), -np.inf)
    dropping = -1 / EPSILON if constant else -1 / (np.asarray(to_tasks, dtype=float) + EPSILON)
    rows[np.arange(count), FIRST_TASK + np.arange(count)] = np.multiply(values, dropping)
    rows[:, SECONDARY] = 0.0
    return rows
