"""A consensus-based auction, as a baseline for ADMM."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from coobs_bullet.assignment.assigner import AssignmentProblem
from coobs_bullet.assignment.weights import FIRST_TASK, SECONDARY, TRAJECTORY
from coobs_bullet.geometry.points import Array

Bid = tuple[float, int]  # A score, and the rank that bid it.
Tables = dict[int, tuple[Bid, ...]]  # For each rank, the highest bid that it knew for each task.

_NOBODY = -1
_NO_BID: Bid = (0.0, _NOBODY)
_ANCHOR_DISCOUNT = 1e-6  # So that the anchor leaves only for what nobody else can do.


class CbaaAssigner:
    """The consensus-based auction algorithm (Choi, Brunet and How, 2009), as an `Assigner`.

    A robot without a task bids for the best one on which it can outbid the rest, and neighbours keep the highest
    bids. Each also relays the table that every robot last held: when all are the same, no bid is to come.

    Attributes:
        alpha: This robot's rows of the assignment, each 0 or 1, with the shape of the weights.
        settled: Whether `alpha` is final.
    """

    def __init__(self, problem: AssignmentProblem) -> None:
        """Start on a problem, with the robot's weights for the online tasks as its scores."""
        self.alpha = np.zeros(problem.weights.shape)
        self.settled = False
        self._problem = problem
        self._scores = problem.weights[0, FIRST_TASK:SECONDARY].copy()
        if problem.rank == problem.anchor:
            self._scores *= _ANCHOR_DISCOUNT
        self._tables: Tables = {problem.rank: (_NO_BID,) * len(problem.tasks)}

    def talk(self, inbox: Mapping[int, Tables]) -> Tables:
        """Merge the neighbours' tables, bid if this robot holds no task, and return all the tables that it knows."""
        for tables in inbox.values():
            for rank, table in tables.items():  # Bids only rise, so the greater table is the later one.
                self._tables[rank] = max(table, self._tables.get(rank, table))
        bids = [max(column) for column in zip(*self._tables.values(), strict=True)]
        if all(rank != self._problem.rank for _, rank in bids):
            self._place_bid(bids)
        self._tables[self._problem.rank] = tuple(bids)
        has_heard_all = len(self._tables) == len(self._problem.network.nodes)
        self.settled = has_heard_all and len(set(self._tables.values())) == 1
        self.alpha = self._build_alpha(bids)
        return self._tables

    def _place_bid(self, bids: list[Bid]) -> None:
        """Enter a bid for the best task on which this robot beats the highest bid, if there is one."""
        rank = self._problem.rank
        winnable = [(score, task) for task, score in enumerate(self._scores.tolist()) if (score, rank) > bids[task]]
        if winnable:
            score, task = max(winnable)
            bids[task] = score, rank

    def _build_alpha(self, bids: Sequence[Bid]) -> Array:
        """Give this robot the task that it leads on, and each task without a bid to its shadow agent."""
        weights = self._problem.weights
        winners = {column: rank for column, (_, rank) in enumerate(bids, start=FIRST_TASK)}
        idle = TRAJECTORY if np.isfinite(weights[0, TRAJECTORY]) else SECONDARY
        own = next((column for column, rank in winners.items() if rank == self._problem.rank), idle)
        shadows = [column if rank == _NOBODY else SECONDARY for column, rank in winners.items()]
        row_count, column_count = weights.shape
        return np.eye(column_count)[[own, *shadows][:row_count]]
