"""A whole team's ADMM in one place, over a perfect radio: for studies, and for use without a simulation."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from coobs_bullet.assignment.admm import AdmmNode
from coobs_bullet.assignment.network import Edge, build_network
from coobs_bullet.geometry.points import Array


class Assignment(NamedTuple):
    """The column of each robot, the exchanges that it took, and whether α had settled by then."""

    columns: list[int]
    exchanges: int
    settled: bool


def solve(weights: Sequence[Array], edges: Iterable[Edge], limit: int = 5000, **settings: Any) -> Assignment:
    """`weights[i]` holds the rows of robot i. Robot 0 is the anchor, and hosts the shadow agents."""
    network = build_network(tuple(edges))
    nodes = [AdmmNode(i, network, rows, is_anchor=i == 0, **settings) for i, rows in enumerate(weights)]
    exchanges = 0
    while exchanges < limit and not nodes[0].settled:
        offers = [node.offers for node in nodes]
        for node in nodes:
            for neighbour in node.neighbours:
                node.receive(neighbour, offers[neighbour])
            node.advance()
        exchanges += 1
    return Assignment([node.choices[0] for node in nodes], exchanges, nodes[0].settled)
