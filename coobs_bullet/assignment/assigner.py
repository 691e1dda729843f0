"""Ways to solve one assignment problem by radio. Each robot of a team runs its own instance."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from coobs_bullet.assignment.admm import AdmmNode
from coobs_bullet.assignment.network import Network
from coobs_bullet.geometry.points import Array


class AssignmentProblem(NamedTuple):
    """One robot's share of an assignment problem. Robots are known by their rank in the team.

    The columns of `weights` are the trajectory task, then `tasks`, then staying in a slot. Row 0 is the
    robot's own; the anchor also holds a shadow agent's row for each task. −∞ forbids a pair.
    """

    rank: int
    anchor: int
    network: Network
    tasks: tuple[str, ...]
    weights: Array


class Assigner(Protocol):
    """Built as `Assigner(problem)`. `alpha` has the shape of the weights, and is final once `settled`."""

    @property
    def alpha(self) -> Array: ...

    @property
    def settled(self) -> bool: ...

    def talk(self, inbox: Mapping[int, Any]) -> Any:
        """Read the neighbours' messages, and return one for them. Any may be lost, late or repeated."""


class AdmmAssigner(AdmmNode):
    """The paper's inexact ADMM."""

    def __init__(self, problem: AssignmentProblem, **settings: Any) -> None:
        super().__init__(problem.rank, problem.network, problem.weights, problem.rank == problem.anchor, **settings)

    def talk(self, inbox: Mapping[int, Any]) -> Any:
        for neighbour, offers in inbox.items():
            self.receive(neighbour, offers)
        self.advance()
        return self.offers
