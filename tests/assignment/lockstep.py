"""A whole team's ADMM in one place, over a perfect radio."""

from typing import NamedTuple

from coobs_bullet.assignment.admm import AdmmNode
from coobs_bullet.assignment.network import build_network


class Assignment(NamedTuple):
    columns: list[int]
    settled: bool


def solve(weights, edges, limit=5000, **settings):
    """Assign in at most `limit` exchanges. `weights[i]` holds the rows of robot i, and robot 0 is the anchor."""
    network = build_network(tuple(edges))
    nodes = [AdmmNode(rank, network, rows, is_anchor=rank == 0, **settings) for rank, rows in enumerate(weights)]
    anchor = nodes[0]
    for _ in range(limit):
        if anchor.settled:
            break
        sent = [node.messages for node in nodes]
        for node in nodes:
            for neighbour in node.neighbours:
                node.receive(neighbour, sent[neighbour])
            node.advance()
    return Assignment([node.choices[0] for node in nodes], anchor.settled)
