"""What every node must agree on about the communication graph."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

Edge = tuple[int, int]  # The ranks of two robots that hear each other.

_CACHED_NETWORKS = 256
_SPECTRUM_DECIMALS = 9  # Rounding the eigenvalues gives the same step on every machine.


def count_hops(origin: int, edges: Iterable[Edge]) -> dict[int, int]:
    """Count the hops from one node to the others.

    Args:
        origin: The node to start from.
        edges: The graph's edges, which can be taken both ways.

    Returns:
        The hops to each node that can be reached, nearest first.
    """
    links = list(edges)
    links += [(b, a) for a, b in links]
    hops = {origin: 0}
    depth = 0
    while frontier := {b for a, b in links if hops.get(a) == depth and b not in hops}:
        depth += 1
        hops.update(dict.fromkeys(sorted(frontier), depth))
    return hops


@dataclass(frozen=True)
class Network:
    """A team's communication graph, which is connected and undirected.

    Attributes:
        nodes: The ranks of the robots in it, in order.
        edges: The pairs that hear each other.
        step: The step ε of the z-update in Equation (15). It is 1/λmax of the Laplacian L, which is sure to converge.
        diameter: The most hops between two nodes.
    """

    nodes: tuple[int, ...]
    edges: tuple[Edge, ...]
    step: float
    diameter: int

    def neighbours(self, node: int) -> list[int]:
        """List the ranks that share an edge with a node."""
        return [b if a == node else a for a, b in self.edges if node in (a, b)]


@lru_cache(maxsize=_CACHED_NETWORKS)
def build_network(edges: tuple[Edge, ...]) -> Network:
    """Build a network from the edges of a connected graph. With no edges it has no nodes."""
    nodes = sorted({node for edge in edges for node in edge})
    if not nodes:
        return Network((), edges, step=0.0, diameter=0)
    laplacian = np.zeros((len(nodes), len(nodes)))
    for a, b in edges:
        ends = [nodes.index(a), nodes.index(b)]
        laplacian[np.ix_(ends, ends)] += [[1, -1], [-1, 1]]
    largest_eigenvalue = np.linalg.eigvalsh(laplacian).round(_SPECTRUM_DECIMALS).max()
    diameter = max(max(count_hops(node, edges).values()) for node in nodes)
    return Network(tuple(nodes), edges, float(1 / largest_eigenvalue), diameter)
