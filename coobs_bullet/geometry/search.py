"""A* from a goal over a map's corners, which goes on from where it stopped when it is asked about another start."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array

GOAL = -1  # Takes the place of a corner's index.

_QUANTUM_M = 2.0**-36  # Sums of its multiples are exact up to 131 km.
_TIE_M = 1e-6  # A path that is within this of the best may still turn out to be as short.


class Links(NamedTuple):
    """The straight links from one place to some corners.

    Attributes:
        corners: The indices of those corners, shape (k,).
        lengths: The distance to each [m], from `round_lengths`, shape (k,).
    """

    corners: Array
    lengths: Array


def round_lengths(lengths: Array) -> Array:
    """Round lengths [m] up to positive multiples of a power of two, so that their sums are exact in any order."""
    return np.maximum(np.ceil(lengths / _QUANTUM_M), 1) * _QUANTUM_M


class GoalSearch:
    """The ways to one goal that are known so far.

    Runs share a roadmap, so an answer must not depend on the questions before it. Therefore lengths add up exactly,
    every path that ties with the best is followed, and the lowest index wins a tie.

    Attributes:
        to_go: For each corner, the length of the shortest known way to the goal [m].
        onward: For each corner, the next corner on that way, or GOAL.
    """

    def __init__(self, count: int, last_links: Links, find_links: Callable[[int], Links]) -> None:
        """Start a search.

        Args:
            count: How many corners there are.
            last_links: The corners from which the goal is in sight.
            find_links: Gives the same for a corner in place of the goal.
        """
        self.to_go = np.full(count, np.inf)
        self.to_go[last_links.corners] = last_links.lengths
        self.onward = np.full(count, GOAL)
        self._is_open = np.isfinite(self.to_go)
        self._find_links = find_links

    def extend(self, from_start: Array, best: float, is_first: Callable[[int], bool]) -> bool:
        """Search on until the shortest way from a start is known, and return whether there was anything to do.

        Args:
            from_start: The straight distance from the start to each corner [m].
            best: The length of the shortest way that is known already [m], or infinity.
            is_first: Says whether a path from the start can go straight to a corner.
        """
        totals = self.to_go + from_start
        waiting = np.flatnonzero(self._is_open & (totals <= best + _TIE_M))
        queue = sorted(zip(totals[waiting].tolist(), waiting.tolist(), strict=True))
        while queue:
            total, corner = heapq.heappop(queue)
            if total > best + _TIE_M:
                break
            if not self._is_open[corner]:
                continue
            if total < best and is_first(corner):
                best = total
            others, lengths = self._find_links(corner)
            via_corner = self.to_go[corner] + lengths
            for place in np.flatnonzero(via_corner <= self.to_go[others]).tolist():
                other = int(others[place])
                if via_corner[place] < self.to_go[other]:
                    self.to_go[other] = via_corner[place]
                    self.onward[other] = corner
                    self._is_open[other] = True
                    heapq.heappush(queue, (float(via_corner[place] + from_start[other]), other))
                elif corner < self.onward[other]:
                    self.onward[other] = corner
            self._is_open[corner] = False
        return len(waiting) > 0
