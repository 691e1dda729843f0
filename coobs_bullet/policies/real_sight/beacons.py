"""Beacons: teammates tell each other where they are and whom they have confirmed, because sight no longer does."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from coobs_bullet.geometry.points import Point
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.policy import Inbox


class Beacon(NamedTuple):
    """What one robot says of itself.

    Attributes:
        time: When it said so [s].
        position: Its position then [m].
        velocity: Its velocity then [m/s].
        confirmed: For each teammate by rank, the time [s] at which its latest confirmation of that teammate began.
    """

    time: float
    position: Point
    velocity: Point
    confirmed: tuple[float, ...]


class Broadcast(NamedTuple):
    """The newest beacon of each teammate that the sender knows, and the message of the team's protocol or None."""

    beacons: tuple[Beacon | None, ...]
    message: object


class BeaconRelay:
    """Sends all known beacons once in each control step, so that they also reach teammates that are no neighbours.

    Attributes:
        beacons: The newest beacon of each teammate, by rank.
    """

    def __init__(self, briefing: Briefing) -> None:
        """Start with no beacon."""
        self.beacons: list[Beacon | None] = [None] * len(briefing.team.robots)
        self._rank = briefing.robot.rank
        self._is_due = False

    def set_own(self, beacon: Beacon) -> None:
        """Take this step's beacon of the robot itself."""
        self.beacons[self._rank] = beacon
        self._is_due = len(self.beacons) > 1

    def talk(self, inbox: Inbox, protocol: Callable[[Inbox], object]) -> Broadcast | None:
        """Do one radio round, and give the team's `protocol` its round within it."""
        messages = {}
        for sender, broadcast in inbox.items():
            self._keep_newer(broadcast.beacons)
            if broadcast.message is not None:
                messages[sender] = broadcast.message
        message = protocol(messages)
        if self._is_due:
            self._is_due = False
            return Broadcast(tuple(self.beacons), message)
        return None if message is None else Broadcast((), message)

    def _keep_newer(self, heard: tuple[Beacon | None, ...]) -> None:
        for rank, beacon in enumerate(heard):
            known = self.beacons[rank]
            if beacon is not None and rank != self._rank and (known is None or beacon.time > known.time):
                self.beacons[rank] = beacon
