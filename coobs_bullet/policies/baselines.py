"""Policies to compare with `coobs`. Each changes one thing, except `greedy`, which changes two."""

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
    """The anchor gathers the weights and solves exactly, under the security layer of coobs."""

    def __init__(self, briefing: Briefing, shadow_weight: Literal["distance", "constant"] = "distance") -> None:
        """Take only the option that bears on an exact solution."""
        super().__init__(briefing, shadow_weight=shadow_weight)

    def assigner(self, problem: AssignmentProblem) -> Assigner:
        """Return the centralized solver."""
        return CentralizedAssigner(problem)


class Auction(Coobs):
    """A consensus-based auction (CBAA), under the security layer of coobs."""

    def __init__(self, briefing: Briefing) -> None:
        """Take no options."""
        super().__init__(briefing)

    def assigner(self, problem: AssignmentProblem) -> Assigner:
        """Return the auction."""
        return CbaaAssigner(problem)


class Greedy(Coobs):
    """The nearest spare robot goes, by auction, and keeps no regroup deadline."""

    def __init__(self, briefing: Briefing) -> None:
        """Take no options."""
        super().__init__(briefing, regroup_deadline=False)

    def assigner(self, problem: AssignmentProblem) -> Assigner:
        """Return the auction."""
        return CbaaAssigner(problem)


class PlanOnly(Coobs):
    """Follows the plan in formation, and ignores every task."""

    def __init__(self, briefing: Briefing) -> None:
        """Take no options."""
        super().__init__(briefing)

    def act(self, obs: Observation) -> Point:
        """Act as `coobs` does when there is no task."""
        return super().act(obs._replace(tasks=()))
