"""The rows of the assignment problem.

Columns are the trajectory task P, the online tasks, then P′: the paper's identical secondary trajectory
tasks, summed into one column that takes all robots but one. Rows are the robots, and a shadow agent per
online task, which either drops that task or rests in P′. A weight of −∞ forbids a pair.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coobs_bullet.geometry.points import Array

TRAJECTORY = 0
SECONDARY = -1

# At 1 m, the robot on the plan point keeps P unless it alone can do a task.
EPSILON = 1.0
SECONDARY_EPSILON = 1e4
TIE_BREAK = 1e-4


def compute_robot_weights(rank: int, to_plan: float, to_tasks: Sequence[float], may_anchor: bool = True) -> Array:
    """w = 1/(d + ε) for one robot. An infinite distance forbids the task. `rank` only breaks ties."""
    distances = np.array([to_plan if may_anchor else np.inf, *to_tasks], dtype=float)
    # No sum of a row term and a column term would do: it adds the same to every assignment.
    uneven = np.sqrt((rank + 2) * (np.arange(len(distances)) + np.pi) * 7919) % 1
    weights = np.where(np.isfinite(distances), 1 / (distances + EPSILON) + TIE_BREAK * uneven, -np.inf)
    return np.append(weights, 1 / (to_plan + SECONDARY_EPSILON))


def compute_shadow_weights(to_tasks: Sequence[float], constant: bool = False) -> Array:
    """The shadows of the robot that hosts them: −1/(d + ε) as in the paper, or one weight for all tasks."""
    count = len(to_tasks)
    rows = np.full((count, count + 2), -np.inf)
    dropping = -1 / EPSILON if constant else -1 / (np.asarray(to_tasks, dtype=float) + EPSILON)
    rows[np.arange(count), np.arange(count) + 1] = dropping
    rows[:, SECONDARY] = 0.0
    return rows
