"""The `radio` section of a world file."""

from __future__ import annotations

import math
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from coobs_bullet.errors import suggest_names
from coobs_bullet.files.fields import NonNegative, Positive, Probability
from coobs_bullet.files.sections import Section
from coobs_bullet.world.timing import TIME_ROUNDING_S

GraphName = Literal["complete", "line", "ring", "star"]
GRAPHS = get_args(GraphName)
Links = tuple[tuple[int, int], ...]


def _parse_graph(value: object) -> str | Links:
    if isinstance(value, str):
        name = value.strip().lower()
        if name not in GRAPHS:
            raise ValueError(f"unknown graph {name!r}. {suggest_names(name, GRAPHS)} Or list edges: [[1, 2], [2, 3]].")
        return name
    try:
        edges = tuple((int(str(a)), int(str(b))) for a, b in value)  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        raise ValueError("expected a graph's name, or pairs of robot numbers: [[1, 2], [2, 3]].") from None
    if any(min(a, b) < 1 or a == b for a, b in edges):
        raise ValueError("an edge joins two different robots, numbered from 1.")
    return edges


class RadioBetweenTeams(Section):
    """The radio from each robot to all robots of other teams. It has one round in each control step.

    Attributes:
        range: How far a message carries [m], or None for no limit.
        loss: The chance that one receiver misses one message.
        delay: How long a message takes [s]. It takes at least one control step.
        wall_loss: The chance that a message is lost besides, if an obstacle is between the two robots.
    """

    range: Positive | None = None
    loss: Probability = 0.0
    delay: NonNegative = 0.0
    wall_loss: Probability | None = None

    def count_latency(self, dt: float) -> int:
        """Return the rounds that a message takes, given the length `dt` [s] of a control step."""
        return max(1, math.ceil(self.delay / dt - TIME_ROUNDING_S))


def _expand_switch(value: object) -> object:
    """Read `true` as a perfect radio, and `false` as none."""
    switch = value.lower() if isinstance(value, str) else value
    if switch is True or switch == "true":
        return {}
    return None if switch is False or switch == "false" else value


class Radio(Section):
    """The radio within each team.

    Attributes:
        graph: Who hears whom: `complete`, `line`, `ring`, `star`, or pairs of robot numbers from 1.
        range: How far a message carries [m], or None for no limit.
        loss: The chance that one receiver misses one message.
        delay: How long a message takes [s].
        rounds: The exchanges in each control step. A message takes at least one.
        wall_loss: The chance that a message is lost besides, if an obstacle is between the two robots.
        between_teams: The radio between the teams, or None if there is none.
    """

    graph: Annotated[str | Links, BeforeValidator(_parse_graph, GraphName | list[tuple[int, int]])] = "complete"
    range: Positive | None = None
    loss: Probability = 0.0
    delay: NonNegative = 0.0
    rounds: Annotated[int, Field(ge=1, le=1000)] = 5
    wall_loss: Probability | None = None
    between_teams: Annotated[
        RadioBetweenTeams | None, BeforeValidator(_expand_switch, RadioBetweenTeams | bool | None)
    ] = None

    def edges(self, size: int) -> Links:
        """Return the links in a team of `size` robots, as sorted pairs of ranks."""
        line = [(rank, rank + 1) for rank in range(size - 1)]
        if not isinstance(self.graph, str):
            links = [(min(edge) - 1, max(edge) - 1) for edge in self.graph if max(edge) <= size]
        elif self.graph == "complete":
            links = [(first, second) for second in range(size) for first in range(second)]
        elif self.graph == "star":
            links = [(0, rank) for rank in range(1, size)]
        elif self.graph == "ring" and size > 2:
            links = [*line, (0, size - 1)]
        else:
            links = line
        return tuple(sorted(set(links)))

    def count_latency(self, dt: float) -> int:
        """Return the rounds that a message takes, given the length `dt` [s] of a control step."""
        return max(1, math.ceil(self.delay * self.rounds / dt - TIME_ROUNDING_S))
