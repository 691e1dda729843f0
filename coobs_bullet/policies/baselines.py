"""Policies to compare with. Each is `coobs` with one thing changed, so a difference has one cause."""

from __future__ import annotations

from typing import Literal

from coobs_bullet.assignment.assigner import Assigner, AssignmentProblem
from coobs_bullet.assignment.auction import CbaaAssigner
from coobs_bullet.assignment.centralized import CentralizedAssigner
from coobs_bullet.geometry.points import Point
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Observation
from coobs_bullet.policies.coobs import Coobs


class Hungarian(Coobs):
    """A leader gathers the weights and solves exactly, under the security layer of coobs."""

    def __init__(self, briefing: Briefing, shadow_weight: Literal["distance", "constant"] = "distance") -> None:
        super().__init__(briefing, shadow_weight=shadow_weight)

    def assigner(self, problem: AssignmentProblem) -> Assigner:
        return CentralizedAssigner(problem)


class Auction(Coobs):
    """A consensus-based auction (CBAA), under the security layer of coobs."""

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)

    def assigner(self, problem: AssignmentProblem) -> Assigner:
        return CbaaAssigner(problem)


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
