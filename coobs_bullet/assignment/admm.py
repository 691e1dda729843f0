"""One robot's part of the paper's inexact ADMM, which solves the square problem of Equation (4).

Each robot holds its own rows of α, z and u, and repeats three steps:

1. The α-update, Equations (10) and (11), in `AdmmNode._update_alpha`.
2. The z-update, Equations (12) to (17), in `AdmmNode._update_z`. It needs the radio, and runs `inner_steps` times.
3. The u-update, Equation (14), in `AdmmNode._update_u`.

The paper assumes a perfect radio. Here exchanges are numbered, and a node advances only when it has that number from
every neighbour. Both ends of an edge thus move the same amount, and loss or delay cannot break the column sums of z.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coobs_bullet.assignment.network import Network
from coobs_bullet.assignment.weights import SECONDARY, TRAJECTORY
from coobs_bullet.geometry.points import Array

RHO = 0.25  # The first value of the penalty ρ.
SETTLED_WITHIN = 0.01  # α is final once all of the team's residuals are under this.
_FEASIBLE_WITHIN = 0.1  # α counts as feasible, so that ρ may fall, once |α − z| is under this.
_INFEASIBILITY_DECAY = 0.4  # The share of a peak of |α − z| that is forgotten while news crosses the graph once.
_SMALLEST_RHO = 1e-6  # A ρ under this has fallen faster than u could follow.
_PATIENCE_GROWTH = 5  # After that, ρ waits this many times longer between two halvings.


class Residuals(NamedTuple):
    """How far some nodes are from a final answer in one iteration. Each field is the largest over those nodes.

    Attributes:
        primal: |α − z|.
        change: The change of z.
        fraction: How far the largest entry of a row of α is from 1.
    """

    primal: float
    change: float
    fraction: float


_UNKNOWN_RESIDUALS = Residuals(1.0, 1.0, 1.0)


class AdmmMessage(NamedTuple):
    """What a node tells its neighbours at one exchange.

    Attributes:
        number: The number of the exchange, from 0.
        gradient: The node's g = z − α − u, with an entry for each column.
        residuals: Entry k is k exchanges old and covers all nodes within k hops. So every node learns the whole
            team's residuals at the same exchange, and all take the same decision on them.
    """

    number: int
    gradient: tuple[float, ...]
    residuals: tuple[tuple[float, ...], ...]


def project_onto_simplex(rows: Array) -> Array:
    """Find the nearest point to each row whose entries are not negative and sum to 1.

    Args:
        rows: The points, shape (n, m).

    Returns:
        The projections, shape (n, m). An entry of −∞ becomes 0.
    """
    descending = np.sort(rows, axis=1)[:, ::-1]
    levels = (descending.cumsum(axis=1) - 1) / np.arange(1, rows.shape[1] + 1)
    return np.maximum(rows - levels.max(axis=1, keepdims=True), 0.0)


class AdmmNode:
    """One robot in the ADMM, with the shadow agents that it hosts.

    Attributes:
        alpha: Its rows of the assignment α, with the shape of its weights.
        z: Its rows of the copy z of α, whose columns have the right sums over the team.
        settled: Whether α is final.
        neighbours: The ranks of the nodes that it exchanges messages with.
        messages: What to send them: the latest message, then the one before, for a neighbour that is behind.
    """

    def __init__(
        self,
        node: int,
        network: Network,
        weights: Array,
        is_anchor: bool,
        inner_steps: int = 1,
        rho: float = RHO,
        adapt: bool = True,
    ) -> None:
        """Take the first α-update, and prepare the first message.

        Args:
            node: The robot's rank.
            network: The team's communication graph.
            weights: Its rows of W, shape (rows, tasks + 2). Row 0 is the robot's own. The anchor's further rows are
                the shadow agents, in the order of the tasks.
            is_anchor: Whether it holds the trajectory task now.
            inner_steps: The z-updates in each iteration.
            rho: The first value of the penalty ρ.
            adapt: Whether ρ may fall. If not, it is constant as in the paper.
        """
        self.settled = False
        self.neighbours = network.neighbours(node)
        self._network = network
        self._weights = weights
        self._is_anchor = is_anchor
        self._inner_steps = inner_steps

        self._first_rho = rho
        self._adapts_rho = adapt
        self._rho_halved_at = 0  # The number of that exchange.
        self._patience = 1
        self._own_residuals = _UNKNOWN_RESIDUALS
        self._infeasibility = _UNKNOWN_RESIDUALS.primal

        # A shadow agent takes part only in its two columns. The robot's own row takes part in every column, even
        # that of a task that it cannot serve, so that each column's z can flow through it to its neighbours.
        self._takes_part = np.isfinite(weights)
        self._takes_part[0] = True
        self._rows_per_column = self._takes_part.sum(axis=0)

        self._reset_variables()
        self._update_alpha()
        self._received: dict[tuple[int, int], AdmmMessage] = {}  # By sender and exchange.
        residuals = (tuple(_UNKNOWN_RESIDUALS),) * max(network.diameter, 1)
        self.messages: tuple[AdmmMessage, ...] = (AdmmMessage(0, self._compute_gradient(), residuals),)

    @property
    def choices(self) -> list[int]:
        """The column that each row favours."""
        return self.alpha.argmax(axis=1).tolist()

    def receive(self, neighbour: int, messages: tuple[AdmmMessage, ...]) -> None:
        """Keep those of a neighbour's `messages` that are for this exchange or a later one."""
        for message in messages:
            if message.number >= self.messages[0].number and neighbour in self.neighbours:
                self._received[neighbour, message.number] = message

    def advance(self) -> bool:
        """Finish the present exchange if every neighbour's message is in, and return whether it was finished."""
        own = self.messages[0]
        if self.settled or any((neighbour, own.number) not in self._received for neighbour in self.neighbours):
            return False
        messages = [own, *(self._received.pop((neighbour, own.number)) for neighbour in self.neighbours)]
        self._update_z(np.array([message.gradient for message in messages]))
        *nearer, whole_team = np.max([message.residuals for message in messages], axis=0).tolist()
        if (own.number + 1) % self._inner_steps == 0:
            self._finish_iteration(Residuals(*whole_team), own.number)
        residuals = (tuple(self._own_residuals), *map(tuple, nearer))
        self.messages = (AdmmMessage(own.number + 1, self._compute_gradient(), residuals), own)
        return True

    def _reset_variables(self) -> None:
        """Start with the anchor on P, the other robots on P′, and every task with its shadow agent.

        The z-update keeps the column sums of z and cannot create them, so they must be right from the start.
        """
        self.z = np.eye(*self._weights.shape)
        self.z[0] = 0.0
        self.z[0, TRAJECTORY if self._is_anchor else SECONDARY] = 1.0
        self._last_z = self.z
        self._u = np.zeros(self._weights.shape)
        self._rho = self._first_rho

    def _update_alpha(self) -> None:
        """Take the α-update of Equation (10).

        For one agent it is the QP of Equation (11), whose solution is a projection:

            α_i ← the point of the simplex nearest to z_i − u_i + w_i / ρ
        """
        self.alpha = project_onto_simplex(self.z - self._u + self._weights / self._rho)

    def _update_z(self, gradients: Array) -> None:
        """Take one step of the distributed z-update.

        The exact z-update, Equation (12), or Equation (13) for one column, needs the whole team. Equation (15) takes a
        step of projected gradient descent on it instead. For one agent that is Equation (17):

            z_i ← z_i − ε · Σ over neighbours k of (g_i − g_k),    with g = z − α − u

        The paper allows any ε under 1, which can diverge; here it is `Network.step`.

        Since z = α + u + g, that step is z_i ← α_i + u_i + g_i − outflow, which is how the code has it. The anchor
        holds several agents: itself and the shadow agents. They need no radio, so in each column they all take
        their mean g, and an equal part of the outflow.

        Args:
            gradients: This node's g, then each neighbour's, shape (1 + neighbours, columns).
        """
        own = gradients[0]
        outflow = self._network.step * (own - gradients).sum(axis=0)
        self.z = self.alpha + self._u + self._takes_part * (own - outflow / self._rows_per_column)

    def _update_u(self) -> None:
        """Take the u-update of Equation (14): u_i ← u_i + α_i − z_i."""
        self._u += self.alpha - self.z

    def _compute_gradient(self) -> tuple[float, ...]:
        """Return g = z − α − u, the gradient of Equation (13), as a mean over the rows that take part in a column."""
        return tuple(((self.z - self.alpha - self._u).sum(axis=0) / self._rows_per_column).tolist())

    def _finish_iteration(self, team: Residuals, exchange: int) -> None:
        """Take the u-update. Then either settle, or begin the next iteration with its α-update."""
        self._update_u()
        self._own_residuals = Residuals(
            primal=float(np.abs(self.alpha - self.z).max()),
            change=float(np.abs(self.z - self._last_z).max()),
            fraction=float(1 - self.alpha.max(axis=1).min()),
        )
        self._last_z = self.z
        if max(team) < SETTLED_WITHIN:
            self.settled = True
            return
        if self._adapts_rho:
            self._adapt_rho(team, exchange)
        self._update_alpha()

    def _adapt_rho(self, team: Residuals, exchange: int) -> None:
        """Halve ρ if α is feasible but still split between tasks.

        The paper keeps ρ constant, which takes about ρ/δ iterations to tell apart two assignments that differ by δ.
        """
        # The residual oscillates on a sparse graph, and must not pass for small as it crosses zero.
        remembered = self._infeasibility * (1 - _INFEASIBILITY_DECAY / self._network.diameter)
        self._infeasibility = max(team.primal, remembered)
        is_split = self._infeasibility < _FEASIBLE_WITHIN and team.fraction >= SETTLED_WITHIN
        wait = self._patience * (self._network.diameter + self._inner_steps)
        has_seen_last_change = exchange >= self._rho_halved_at + wait
        if not (is_split and has_seen_last_change):
            return
        self._rho /= 2
        self._u *= 2  # u is the dual variable divided by ρ.
        self._rho_halved_at = exchange
        if self._rho < _SMALLEST_RHO:
            self._patience *= _PATIENCE_GROWTH
            self._reset_variables()
