"""The radios: one within each team, and one between the teams."""

from __future__ import annotations

import itertools
import math
import pickle
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Point
from coobs_bullet.simulation.message_size import PICKLE_PROTOCOL, measure_message
from coobs_bullet.utils.random_streams import KeyedDraws, Stream
from coobs_bullet.world.radio_spec import Radio, RadioBetweenTeams
from coobs_bullet.world.roster import Roster
from coobs_bullet.world.world import World

Link = tuple[int, int]
"""The indices of a sender and a receiver."""


class Packet(NamedTuple):
    """A pickled message, and the bytes of content that it counts for."""

    data: bytes
    size: int


def serialize_message(message: object) -> Packet:
    """Turn a message into bytes, so that each receiver gets a copy and no way to the sender's objects."""
    return Packet(pickle.dumps(message, protocol=PICKLE_PROTOCOL), measure_message(message))


class Channel:
    """A message goes to all of its sender's neighbours, and arrives one round later, or after the delay.

    Attributes:
        messages: The number of broadcasts so far.
        bytes: The size of their content.
    """

    def __init__(self, world: World, spec: Radio | RadioBetweenTeams, losses: KeyedDraws) -> None:
        """Start with no robot linked to another."""
        self.messages = 0
        self.bytes = 0
        self._spec = spec
        self._walls = world.site.obstacles
        self._names = [robot.name for robot in world.robots]
        self._neighbours: list[list[int]] = [[] for _ in world.robots]
        self._latency = spec.count_latency(world.dt)
        self._losses = losses
        # The sender, the receiver and the data of each delivery, by the round in which it arrives.
        self._in_flight: dict[int, list[tuple[int, int, bytes]]] = {}

    def receive(self, round_: int) -> dict[int, dict[str, object]]:
        """Return the inbox of each robot that has mail in a round: its messages, by the sender's name."""
        inboxes: dict[int, dict[str, object]] = {}
        for sender, receiver, data in self._in_flight.pop(round_, ()):
            inboxes.setdefault(receiver, {})[self._names[sender]] = pickle.loads(data)
        return inboxes

    def send(self, round_: int, outgoing: Mapping[int, Packet], positions: Sequence[Point]) -> None:
        """Broadcast a round's packets, given by the sender's index, from robots at these positions [m]."""
        self.messages += len(outgoing)
        self.bytes += sum(packet.size for packet in outgoing.values())
        links = [(sender, receiver) for sender in outgoing for receiver in self._neighbours[sender]]
        if self._spec.range:
            links = [(a, b) for a, b in links if math.dist(positions[a], positions[b]) <= self._spec.range]
        if links and (self._spec.loss or self._spec.wall_loss):
            senders, receivers = np.array(links).T
            arrives = self._losses.uniform(round_, senders, receivers) >= self._compute_losses(links, positions)
            links = list(itertools.compress(links, arrives))
        if links:
            deliveries = [(sender, receiver, outgoing[sender].data) for sender, receiver in links]
            self._in_flight[round_ + self._latency] = deliveries

    def _compute_losses(self, links: Sequence[Link], positions: Sequence[Point]) -> list[float]:
        """Return the chance that each link loses a message."""
        loss = self._spec.loss
        if not self._spec.wall_loss:
            return [loss] * len(links)
        behind_wall = 1 - (1 - loss) * (1 - self._spec.wall_loss)
        return [behind_wall if self._walls.intersects_segment(positions[a], positions[b]) else loss for a, b in links]

    def _drop_stale_deliveries(self) -> None:
        """Drop what is in flight over a link that no longer exists."""
        for deliveries in self._in_flight.values():
            deliveries[:] = [each for each in deliveries if each[1] in self._neighbours[each[0]]]


class RadioChannel(Channel):
    """The radio within each team. It has `radio.rounds` rounds in a control step."""

    def __init__(self, world: World, seed: int) -> None:
        """Link the robots of each team by the world's graph."""
        super().__init__(world, world.spec.radio, KeyedDraws(seed, Stream.LOSS))
        self._is_complete = world.spec.radio.graph == "complete"
        for team in world.teams:
            members = world.roster.list_members(team.name, time=0.0)
            for first, second in world.spec.radio.edges(len(members)):
                self._link(members[first], members[second])

    def move(self, robot: int, members: Sequence[int]) -> None:
        """Put a robot on the radio of the team that has these other members.

        Its old neighbours are linked to each other, so that its old team stays connected. It hears all of the new team
        if the graph is complete, and otherwise the first robot.
        """
        old = self._neighbours[robot]
        self._neighbours[robot] = []
        for neighbour in old:
            self._neighbours[neighbour].remove(robot)
        for first, second in itertools.combinations(old, 2):
            self._link(first, second)
        for member in members if self._is_complete else members[:1]:
            self._link(robot, member)
        self._drop_stale_deliveries()

    def _link(self, first: int, second: int) -> None:
        if second not in self._neighbours[first]:
            self._neighbours[first].append(second)
            self._neighbours[second].append(first)


class ChannelBetweenTeams(Channel):
    """The radio from each robot to all robots of other teams. It has one round in a control step."""

    def __init__(self, world: World, spec: RadioBetweenTeams, seed: int) -> None:
        """Link the robots of the teams in which they start."""
        super().__init__(world, spec, KeyedDraws(seed, Stream.LOSS_BETWEEN_TEAMS))
        self.link_teams(world.roster, time=0.0)

    def link_teams(self, roster: Roster, time: float) -> None:
        """Link the robots that are in different teams at a time [s]."""
        teams = [roster.get_team(robot, time) for robot in range(len(roster.robots))]
        self._neighbours = [[index for index, other in enumerate(teams) if other != team] for team in teams]
        self._drop_stale_deliveries()
