"""Which sightings vouch for a robot: any one of an ideal sensor, or several in a row of a real one."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Protocol

from coobs_bullet.geometry.points import Point
from coobs_bullet.referee.evidence import ROLL_CALL, RawSighting
from coobs_bullet.referee.gaps import Confirmation, Fix
from coobs_bullet.world.confirmation import ConfirmationRule
from coobs_bullet.world.visibility import View
from coobs_bullet.world.world import World


class Confirmer(Protocol):
    """Turns each step's sightings into confirmations. It is called at every step, in order."""

    def confirm(
        self, time: float, positions: Sequence[Point], sightings: Sequence[RawSighting]
    ) -> dict[int, Confirmation]:
        """Return a confirmation of each robot that gets one at this time [s], given all self-reports [m]."""


def build_confirmer(world: World, knows_truth: bool = False) -> Confirmer:
    """Return the confirmer for a world's sensor. One that `knows_truth` is given true positions, and keeps those."""
    if world.site.confirmation is None:
        return SingleSightings(world, knows_truth)
    return RepeatedSightings(world, world.site.confirmation, knows_truth)


class SingleSightings:
    """With an ideal sensor, any sighting of a step would serve the proof. This takes the last."""

    def __init__(self, world: World, knows_truth: bool) -> None:
        """Take the tolerance of a world."""
        self._visibility = world.site.visibility
        self._tolerance = world.spec.sensing.tolerance
        self._knows_truth = knows_truth

    def confirm(
        self, time: float, positions: Sequence[Point], sightings: Sequence[RawSighting]
    ) -> dict[int, Confirmation]:
        """Return one sighting of each robot that was seen."""
        latest = {subject: (observer, position) for observer, subject, position in sightings}
        confirmations: dict[int, Confirmation] = {}
        for subject, (observer, seen_at) in latest.items():
            seen_from = seen_at if observer == ROLL_CALL else self._visibility.locate_observer(observer, positions)
            position = positions[subject] if self._knows_truth else seen_at
            confirmations[subject] = (Fix(time, position, seen_from, self._tolerance),)
        return confirmations


class RepeatedSightings:
    """With a real sensor, it takes several sightings by one observer, as the `ConfirmationRule` says."""

    def __init__(self, world: World, rule: ConfirmationRule, knows_truth: bool) -> None:
        """Start with no sighting."""
        sensor = world.site.sensor
        self._visibility = world.site.visibility
        self._rule = rule
        self._tolerance = world.spec.sensing.tolerance
        self._knows_truth = knows_truth
        # An observer that misjudges its position may see round a corner that its self-report is behind.
        self._trusts_origin = sensor is not None and not sensor.pose_error.position
        self._recent: dict[View, deque[Fix]] = {}
        self._began_at = [0.0] * len(world.robots)

    def confirm(
        self, time: float, positions: Sequence[Point], sightings: Sequence[RawSighting]
    ) -> dict[int, Confirmation]:
        """Return each robot's new confirmation. Any would serve the proof, and this takes the one that began last."""
        confirmations: dict[int, Confirmation] = {}
        for (_, subject), confirmation in self.find_all(time, positions, sightings):
            if confirmation[0].time > self._began_at[subject]:
                self._began_at[subject] = confirmation[0].time
                confirmations[subject] = confirmation
        for observer, subject, position in sightings:
            if observer == ROLL_CALL:
                confirmations[subject] = (Fix(time, position, position, self._tolerance),)
        return confirmations

    def find_all(
        self, time: float, positions: Sequence[Point], sightings: Sequence[RawSighting]
    ) -> Iterator[tuple[View, Confirmation]]:
        """Yield every confirmation that this step's sightings complete, with its observer and its subject."""
        rule = self._rule
        for observer, subject, seen_at in sightings:
            if observer == ROLL_CALL:
                continue
            position = positions[subject] if self._knows_truth else seen_at
            origin = self._visibility.locate_observer(observer, positions)
            distance = math.dist(origin, position)
            if math.dist(position, positions[subject]) > rule.get_gate(distance):
                continue
            if (observer, subject) not in self._recent:
                self._recent[observer, subject] = deque(maxlen=rule.count)
            recent = self._recent[observer, subject]
            if recent and recent[-1].time == time:  # One look counts once, however often it names the robot.
                continue
            recent.append(Fix(time, position, origin if self._trusts_origin else None, rule.get_radius(distance)))
            if len(recent) == rule.count and time - recent[0].time <= rule.window:
                yield (observer, subject), tuple(recent)
