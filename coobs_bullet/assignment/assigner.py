"""The interface for solving one assignment problem by radio. Each robot of a team runs its own instance."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from coobs_bullet.assignment.admm import RHO, AdmmMessage, AdmmNode
from coobs_bullet.assignment.network import Network
from coobs_bullet.geometry.points import Array


class AssignmentProblem(NamedTuple):
    """One robot's share of the assignment problem of Equation (4). Robots are known by their rank in the team.

    Attributes:
        rank: This robot's rank.
        anchor: The rank of the anchor, the robot that holds the trajectory task now.
        network: The communication graph. `network.neighbours(rank)` are the robots that hear this one.
        tasks: The names of the online tasks.
        weights: This robot's rows of W [1/m], shape (rows, len(tasks) + 2). The columns are the trajectory task P,
            then `tasks`, then the secondary trajectory task P′, which is to stay in a slot. Row 0 is the robot's own.
            The anchor also holds a shadow agent's row for each task. A weight of −∞ forbids a pair.
    """

    rank: int
    anchor: int
    network: Network
    tasks: tuple[str, ...]
    weights: Array


class Assigner(Protocol):
    """One robot's part of a distributed solver. It is built from an `AssignmentProblem`."""

    @property
    def alpha(self) -> Array:
        """This robot's rows of the assignment α, from 0 to 1, with the shape of the problem's weights."""

    @property
    def settled(self) -> bool:
        """Whether `alpha` is final."""

    def talk(self, inbox: Mapping[int, Any]) -> object:
        """Take part in one round of the radio.

        Args:
            inbox: What neighbours returned from `talk`, by their rank. Any message may be lost, late or repeated.

        Returns:
            The message for all neighbours, which can be anything that can be pickled.
        """


class AdmmAssigner(AdmmNode):
    """The paper's inexact ADMM, as an `Assigner`."""

    def __init__(
        self, problem: AssignmentProblem, *, inner_steps: int = 1, rho: float = RHO, adapt: bool = True
    ) -> None:
        """Start on a problem, with the settings that `AdmmNode` describes."""
        is_anchor = problem.rank == problem.anchor
        super().__init__(problem.rank, problem.network, problem.weights, is_anchor, inner_steps, rho, adapt)

    def talk(self, inbox: Mapping[int, tuple[AdmmMessage, ...]]) -> tuple[AdmmMessage, ...]:
        """Read the neighbours' messages, advance if all are in, and return this robot's latest two."""
        for neighbour, messages in inbox.items():
            self.receive(neighbour, messages)
        self.advance()
        return self.messages
