"""A consensus-based auction, as a baseline for ADMM."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from coobs_bullet.assignment.assigner import AssignmentProblem
from coobs_bullet.assignment.weights import SECONDARY, TRAJECTORY

Bid = tuple[float, int]  # a score, and the rank that made it


class CbaaAssigner:
    """The consensus-based auction algorithm (Choi, Brunet and How, 2009).

    A robot without a task bids for the best one on which it can outbid the rest, and neighbours keep the highest
    bids. Each also relays the table that every robot last held: when all are the same, no bid is to come.
    """

    def __init__(self, problem: AssignmentProblem) -> None:
        self.alpha, self.settled = np.zeros(problem.weights.shape), False
        self._problem, self._scores = problem, problem.weights[0, 1:-1].copy()
        if problem.rank == problem.anchor:  # it leaves only for what nobody else can do
            self._scores *= 1e-6
        self._tables: dict[int, tuple[Bid, ...]] = {problem.rank: ((0.0, -1),) * len(problem.tasks)}

    def talk(self, inbox: Mapping[int, Any]) -> Any:
        me = self._problem.rank
        for tables in inbox.values():
            for rank, table in tables.items():  # bids only rise, so the greater table is the later one
                self._tables[rank] = max(table, self._tables.get(rank, table))
        bids = [max(column) for column in zip(*self._tables.values(), strict=True)]
        if all(rank != me for _, rank in bids):
            winnable = [(score, task) for task, score in enumerate(self._scores.tolist()) if (score, me) > bids[task]]
            if winnable:
                score, task = max(winnable)
                bids[task] = score, me
        self._tables[me] = tuple(bids)
        self.settled = len(self._tables) == len(self._problem.network.nodes) and len(set(self._tables.values())) == 1
        idle = TRAJECTORY if np.isfinite(self._problem.weights[0, TRAJECTORY]) else SECONDARY
        own = next((task for task, (_, rank) in enumerate(bids, start=1) if rank == me), idle)
        shadows = [task if rank < 0 else SECONDARY for task, (_, rank) in enumerate(bids, start=1)]
        self.alpha = np.eye(len(bids) + 2)[[own, *shadows][: len(self.alpha)]]
        return self._tables
