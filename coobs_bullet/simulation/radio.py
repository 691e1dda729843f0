"""The radio within each team."""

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
from coobs_bullet.world.world import World


class Packet(NamedTuple):
    """A pickled message, and the bytes of content that it counts for."""

    data: bytes
    size: int


def serialize_message(message: object) -> Packet:
    """Turn a message into bytes, so that each receiver gets a copy and no way to the sender's objects."""
    return Packet(pickle.dumps(message, protocol=PICKLE_PROTOCOL), measure_message(message))


class RadioChannel:
    """A message goes to all of its sender's neighbours, and arrives one round later, or after the delay.

    Attributes:
        messages: The number of broadcasts so far.
        bytes: The size of their content.
    """

    def __init__(self, world: World, seed: int) -> None:
        """Link the robots of each team by the world's graph."""
        self.messages = 0
        self.bytes = 0
        self._spec = world.spec.radio
        self._names = [robot.name for robot in world.robots]
        self._neighbours: list[list[int]] = [[] for _ in world.robots]
        for team in world.teams:
            members = world.roster.list_members(team.name, time=0.0)
            for first, second in self._spec.edges(len(members)):
                self._neighbours[members[first]].append(members[second])
                self._neighbours[members[second]].append(members[first])
        self._latency = self._spec.count_latency(world.dt)
        self._losses = KeyedDraws(seed, Stream.LOSS)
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
        if links and self._spec.loss:
            senders, receivers = np.array(links).T
            arrives = self._losses.uniform(round_, senders, receivers) >= self._spec.loss
            links = list(itertools.compress(links, arrives))
        if self._spec.range:
            links = [(a, b) for a, b in links if math.dist(positions[a], positions[b]) <= self._spec.range]
        if links:
            deliveries = [(sender, receiver, outgoing[sender].data) for sender, receiver in links]
            self._in_flight[round_ + self._latency] = deliveries
