"""An exact assignment by one robot, as a baseline for ADMM."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from coobs_bullet.assignment.assigner import AssignmentProblem


class CentralizedAssigner:
    """Weights are flooded to the anchor, which solves exactly and floods the answer back."""

    def __init__(self, problem: AssignmentProblem) -> None:
        self.alpha, self.settled = np.zeros(problem.weights.shape), False
        self._problem, self._rows = problem, {problem.rank: problem.weights.tolist()}
        self._answer: dict[int, list[int]] | None = None

    def talk(self, inbox: Mapping[int, Any]) -> Any:
        problem = self._problem
        for rows, answer in inbox.values():
            self._rows.update(rows)
            self._answer = self._answer or answer
        if self._answer is None and problem.rank == problem.anchor and len(self._rows) == len(problem.network.nodes):
            ranks = [rank for rank in sorted(self._rows) for _ in self._rows[rank]]
            weights = np.vstack([self._rows[rank] for rank in sorted(self._rows)])
            last = weights.shape[1] - 1
            square = weights[:, np.minimum(np.arange(len(weights)), last)]  # a P′ column for each robot but one
            columns = np.minimum(linear_sum_assignment(square, maximize=True)[1], last)
            self._answer = {rank: columns[np.equal(ranks, rank)].tolist() for rank in self._rows}
        if self._answer is None:
            return self._rows, None
        self.alpha, self.settled = np.eye(problem.weights.shape[1])[self._answer[problem.rank]], True
        return {}, self._answer
