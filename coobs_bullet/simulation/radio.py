"""The radio within each team."""

from __future__ import annotations

import itertools
import math
import pickle
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Point
from coobs_bullet.simulation.message_size import measure_message
from coobs_bullet.utils.random_streams import KeyedDraws, Stream
from coobs_bullet.world.world import World


class Packet(NamedTuple):
    """A pickled message, and the bytes of content that it counts for."""

    data: bytes
    size: int


def serialize_message(message: Any) -> Packet:
    """A message travels as bytes, so each receiver gets a copy and no way to the sender's objects."""
    return Packet(pickle.dumps(message, protocol=5), measure_message(message))


class RadioChannel:
    """A message goes to all of its sender's neighbours, and arrives one round later, or after the delay."""

    def __init__(self, world: World, seed: int) -> None:
        self.messages = self.bytes = 0
        self._spec = world.spec.radio
        self._names = [robot.name for robot in world.robots]
        self._neighbours: list[list[int]] = [[] for _ in world.robots]
        for team in world.teams:
            first = world.robot_index[team.robots[0].name]
            for a, b in self._spec.edges(len(team.robots)):
                self._neighbours[first + a].append(first + b)
                self._neighbours[first + b].append(first + a)
        self._latency = max(1, math.ceil(self._spec.delay * self._spec.rounds / world.dt - 1e-9))
        self._loss = KeyedDraws(seed, Stream.LOSS)
        self._in_flight: dict[int, list[tuple[int, int, bytes]]] = {}

    def receive(self, round_: int) -> dict[int, dict[str, Any]]:
        """The inbox of each robot that has mail in this round, by sender."""
        inboxes: dict[int, dict[str, Any]] = {}
        for sender, receiver, data in self._in_flight.pop(round_, ()):
            inboxes.setdefault(receiver, {})[self._names[sender]] = pickle.loads(data)
        return inboxes

    def send(self, round_: int, outgoing: Mapping[int, Packet], positions: Sequence[Point]) -> None:
        self.messages += len(outgoing)
        self.bytes += sum(packet.size for packet in outgoing.values())
        links = [(sender, receiver) for sender in outgoing for receiver in self._neighbours[sender]]
        if not links:
            return
        if self._spec.loss or self._spec.range:
            senders, receivers = np.array(links).T
            arrives = self._loss.uniform(round_, senders, receivers) >= self._spec.loss
            reach, unlost = self._spec.range or math.inf, itertools.compress(links, arrives)
            links = [(a, b) for a, b in unlost if math.dist(positions[a], positions[b]) <= reach]
        self._in_flight[round_ + self._latency] = [
            (sender, receiver, outgoing[sender].data) for sender, receiver in links
        ]
