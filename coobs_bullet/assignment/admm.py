"""One robot's part of the paper's inexact ADMM.

    α ← projection onto the simplex of (z − u + w/ρ)
    z ← z − step · Σ_neighbours (g − g_k),   g = z − α − u        `inner_steps` times
    u ← u + α − z

Exchanges of g are numbered, and a node advances only when it has that number from every neighbour.
Both ends of an edge thus move the same amount, and loss or delay cannot break the column sums of z.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coobs_bullet.assignment.network import Network
from coobs_bullet.assignment.weights import SECONDARY, TRAJECTORY
from coobs_bullet.geometry.points import Array

RHO = 0.25
SETTLED_WITHIN = 0.01
_FEASIBLE_WITHIN = 0.1
_SMALLEST_RHO = 1e-6


class Residuals(NamedTuple):
    """The largest |α − z|, change of z and distance of α from 0 or 1, over some nodes in one iteration."""

    primal: float
    change: float
    fraction: float


class AdmmMessage(NamedTuple):
    """What a node tells its neighbours at one exchange.

    `residuals[k]` is k exchanges old and covers all nodes within k hops, so every node learns the whole
    team's residuals at the same exchange, and all take the same decision on them.
    """

    number: int
    gradient: tuple[float, ...]
    residuals: tuple[tuple[float, ...], ...]


def project_onto_simplex(rows: Array) -> Array:
    """The nearest point to each row with entries ≥ 0 that sum to 1. Entries of −∞ become 0."""
    descending = np.sort(rows, axis=1)[:, ::-1]
    levels = (descending.cumsum(axis=1) - 1) / np.arange(1, rows.shape[1] + 1)
    return np.maximum(rows - levels.max(axis=1, keepdims=True), 0.0)


class AdmmNode:
    """Row 0 of `weights` is the robot's own. The anchor's further rows are the shadow agents, in task order.

    A fixed ρ needs about ρ/δ iterations to tell apart two assignments that differ by δ. With `adapt`,
    ρ halves whenever α is feasible but not yet settled; without, it stays as in the paper.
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
        self.iteration = 0
        self.settled = False
        self.neighbours = network.neighbours(node)
        self._network, self._weights, self._inner_steps = network, weights, inner_steps
        self._first_rho, self._adapt, self._adapted_at, self._patience = rho, adapt, 0, 1
        # A shadow takes part only in its two columns; the robot's own row relays all of them.
        self._takes_part = np.isfinite(weights)
        self._takes_part[0] = True
        self._mass = self._takes_part.sum(axis=0)
        self._is_anchor = is_anchor
        self._start()
        self._own, self._infeasibility = Residuals(1.0, 1.0, 1.0), 1.0
        self._heard: dict[tuple[int, int], AdmmMessage] = {}
        self._update_alpha()
        # The latest two, since a neighbour may be one exchange behind.
        unknown = (tuple(self._own),) * max(network.diameter, 1)
        self.offers: tuple[AdmmMessage, ...] = (AdmmMessage(0, self._gradient(), unknown),)

    def _start(self) -> None:
        """From everyone at home and every task dropped, which has the right column sums."""
        self.z = np.eye(*self._weights.shape)
        self.z[0] = 0.0
        self.z[0, TRAJECTORY if self._is_anchor else SECONDARY] = 1.0
        self._last_z, self._u, self._rho = self.z, np.zeros(self._weights.shape), self._first_rho

    @property
    def choices(self) -> list[int]:
        """The column that each row favours."""
        return self.alpha.argmax(axis=1).tolist()

    def receive(self, neighbour: int, offers: tuple[AdmmMessage, ...]) -> None:
        for offer in offers:
            if offer.number >= self.offers[0].number and neighbour in self.neighbours:
                self._heard[neighbour, offer.number] = offer

    def advance(self) -> bool:
        """Take one z-step if every neighbour's offer is in, and say whether it was."""
        mine = self.offers[0]
        if self.settled or any((neighbour, mine.number) not in self._heard for neighbour in self.neighbours):
            return False
        offers = [mine, *(self._heard.pop((neighbour, mine.number)) for neighbour in self.neighbours)]
        gradients = np.array([offer.gradient for offer in offers])
        outflow = self._network.step * (gradients[0] - gradients).sum(axis=0)
        *wider, team = np.max([offer.residuals for offer in offers], axis=0).tolist()
        # Rows on one robot need no radio, so they even out their g at once.
        self.z = self.alpha + self._u + self._takes_part * (gradients[0] - outflow / self._mass)
        if (mine.number + 1) % self._inner_steps == 0:
            self._finish_iteration(Residuals(*team), mine.number)
        residuals = (tuple(self._own), *map(tuple, wider))
        self.offers = (AdmmMessage(mine.number + 1, self._gradient(), residuals), mine)
        return True

    def _finish_iteration(self, team: Residuals, exchange: int) -> None:
        self.iteration += 1
        self._u += self.alpha - self.z
        primal, change = np.abs(self.alpha - self.z).max(), np.abs(self.z - self._last_z).max()
        self._own = Residuals(float(primal), float(change), float(1 - self.alpha.max(axis=1).min()))
        self._last_z = self.z
        if max(team) < SETTLED_WITHIN:
            self.settled = True
            return
        # The residual rings on a sparse graph, and must not pass for small as it crosses zero.
        self._infeasibility = max(team.primal, self._infeasibility * (1 - 0.4 / self._network.diameter))
        is_split = self._infeasibility < _FEASIBLE_WITHIN and team.fraction >= SETTLED_WITHIN
        wait = self._patience * (self._network.diameter + self._inner_steps)
        has_seen_last_change = exchange >= self._adapted_at + wait
        if self._adapt and is_split and has_seen_last_change:
            self._rho, self._adapted_at = self._rho / 2, exchange
            self._u *= 2  # u is the dual variable over ρ
            if self._rho < _SMALLEST_RHO:  # it fell faster than u could follow
                self._patience *= 5
                self._start()
        self._update_alpha()

    def _update_alpha(self) -> None:
        self.alpha = project_onto_simplex(self.z - self._u + self._weights / self._rho)

    def _gradient(self) -> tuple[float, ...]:
        return tuple(((self.z - self.alpha - self._u).sum(axis=0) / self._mass).tolist())
