"""What every node must agree on about the communication graph."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

Edge = tuple[int, int]


def count_hops(origin: int, edges: Iterable[Edge]) -> dict[int, int]:
    """The nodes that `origin` can reach, each with the number of hops to it."""
    links = [*edges]
    links += [(b, a) for a, b in links]
    hops, depth = {origin: 0}, 0
    while frontier := {b for a, b in links if hops.get(a) == depth and b not in hops}:
        depth += 1
        hops.update(dict.fromkeys(sorted(frontier), depth))
    return hops


@dataclass(frozen=True)
class Network:
    """A connected graph. `step` is 1/λmax(L), the largest z-step that is sure to converge."""

    nodes: tuple[int, ...]
    edges: tuple[Edge, ...]
    step: float
    diameter: int

    def neighbours(self, node: int) -> list[int]:
        return [b if a == node else a for a, b in self.edges if node in (a, b)]


@lru_cache(maxsize=256)
def build_network(edges: tuple[Edge, ...]) -> Network:
    nodes = sorted({node for edge in edges for node in edge})
    if not nodes:
        return Network((), edges, step=0.0, diameter=0)
    laplacian = np.zeros((len(nodes), len(nodes)))
    for a, b in edges:
        ends = [nodes.index(a), nodes.index(b)]
        laplacian[np.ix_(ends, ends)] += [[1, -1], [-1, 1]]
    spectrum = np.linalg.eigvalsh(laplacian).round(9)
    diameter = max(max(count_hops(node, edges).values()) for node in nodes)
    return Network(tuple(nodes), edges, float(1 / spectrum[-1]), diameter)
