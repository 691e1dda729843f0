"""Policies to compare with. Each is `coobs` with one thing changed, so a difference has one cause."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from scipy.optimize import linear_sum_assignment

from coobs_bullet.assignment.weights import SECONDARY, TRAJECTORY
from coobs_bullet.geometry.points import Point
from coobs_bullet.interface import Briefing, Observation
from coobs_bullet.policies.assigners import Assigner, Problem
from coobs_bullet.policies.coobs import Coobs

Bid = tuple[float, int]  # a score, and the rank that made it


class LeaderSolves:
    """Weights are flooded to the anchor, which solves exactly and floods the answer back."""

    def __init__(self, problem: Problem) -> None:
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


class Cbaa:
    """The consensus-based auction algorithm (Choi, Brunet and How, 2009).

    A robot without a task bids for the best one on which it can outbid the rest, and neighbours keep the highest
    bids. Each also relays the table that every robot last held: when all are the same, no bid is to come.
    """

    def __init__(self, problem: Problem) -> None:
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


class Hungarian(Coobs):
    """A leader gathers the weights and solves exactly, under the security layer of coobs."""

    def __init__(self, briefing: Briefing, shadow_weight: Literal["distance", "constant"] = "distance") -> None:
        super().__init__(briefing, shadow_weight=shadow_weight)

    def assigner(self, problem: Problem) -> Assigner:
        return LeaderSolves(problem)


class Auction(Coobs):
    """A consensus-based auction (CBAA), under the security layer of coobs."""

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)

    def assigner(self, problem: Problem) -> Assigner:
        return Cbaa(problem)


class Greedy(Auction):
    """The nearest spare robot goes, with no budget and no regroup deadline."""

    def __init__(self, briefing: Briefing) -> None:
        Coobs.__init__(self, briefing, regroup_deadline=False)


class PlanOnly(Coobs):
    """Follows the plan in formation, and ignores every task."""

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)

    def act(self, obs: Observation) -> Point:
        return super().act(obs._replace(tasks=()))
