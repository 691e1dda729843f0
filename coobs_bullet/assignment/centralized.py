"""An exact assignment by one robot, as a baseline for ADMM."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.optimize import linear_sum_assignment

from coobs_bullet.assignment.assigner import AssignmentProblem

Weights = dict[int, list[list[float]]]  # The rows of each rank.
Answer = dict[int, list[int]]  # For each rank, the column of each of its rows.
Message = tuple[Weights, Answer | None]


class CentralizedAssigner:
    """An `Assigner` that floods the weights to the anchor, which solves Equation (4) and floods the answer back.

    Attributes:
        alpha: This robot's rows of the assignment, each 0 or 1, with the shape of the weights.
        settled: Whether `alpha` is final.
    """

    def __init__(self, problem: AssignmentProblem) -> None:
        """Start on a problem, knowing only this robot's weights."""
        self.alpha = np.zeros(problem.weights.shape)
        self.settled = False
        self._problem = problem
        self._weights: Weights = {problem.rank: problem.weights.tolist()}
        self._answer: Answer | None = None

    def talk(self, inbox: Mapping[int, Message]) -> Message:
        """Read the neighbours' messages, and pass on the answer if it is known, or else all known weights."""
        problem = self._problem
        for weights, answer in inbox.values():
            self._weights.update(weights)
            self._answer = self._answer or answer
        has_all_weights = len(self._weights) == len(problem.network.nodes)
        if self._answer is None and problem.rank == problem.anchor and has_all_weights:
            self._answer = self._solve()
        if self._answer is None:
            return self._weights, None
        _, column_count = problem.weights.shape
        self.alpha = np.eye(column_count)[self._answer[problem.rank]]
        self.settled = True
        return {}, self._answer

    def _solve(self) -> Answer:
        """Solve the whole team's problem exactly."""
        ranks = sorted(self._weights)
        rank_of_row = [rank for rank in ranks for _ in self._weights[rank]]
        weights = np.vstack([self._weights[rank] for rank in ranks])
        row_count, column_count = weights.shape
        secondary = column_count - 1
        square = weights[:, np.minimum(np.arange(row_count), secondary)]  # A P′ column for each robot but one.
        _, columns = linear_sum_assignment(square, maximize=True)
        columns = np.minimum(columns, secondary)
        return {rank: columns[np.equal(rank_of_row, rank)].tolist() for rank in self._weights}
