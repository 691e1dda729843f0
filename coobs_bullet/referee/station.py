"""The base station. Its four alarms use only self-reports and reported sightings."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import Array, close_pairs, norms, pair
from coobs_bullet.referee.evidence import Gaps, Sightings, meeting_pairs, meetings_by_step
from coobs_bullet.world.site import OVERSHOOT
from coobs_bullet.world.world import World

GRACE = 0.5  # seconds that a robot may claim to be in plain view and stay unseen
REARM = 0.5  # seconds of quiet after which the same cause is a new alarm

Finding = tuple[str, int, Iterable[int], str]  # alarm, subject, witnesses, reason


class BaseStation:
    def __init__(self, world: World) -> None:
        self._world, self._site = world, world.site
        self._tolerance = world.spec.sensing.tolerance
        self._meetings = meetings_by_step(world)
        self._gaps = Gaps(world)
        self._stride = np.array([OVERSHOOT * robot.v_max * world.dt for robot in world.robots])
        self._last_reported = world.starts
        self._too_far = np.zeros(len(world.robots))
        self._unseen_since: dict[tuple[int, int], float] = {}
        self._last_found: dict[tuple[str, int], float] = {}

    def review(self, step: int, reported: Array, sightings: Sightings) -> list[dict[str, Any]]:
        """The alarms that this step's reports raise."""
        time = float(self._world.times[step])
        sightings = sightings.only(sightings.observer != sightings.subject)  # no robot vouches for itself
        findings = [
            *self._unaccounted(time, reported),
            *self._disagreements(reported, sightings),
            *self._absences(time, reported, sightings),
            *self._implausible(reported),
        ]
        self._gaps.sight(time, sightings.subject, sightings.where)
        return [*self._missed_meetings(step, sightings), *self._new_alarms(time, findings)]

    def _new_alarms(self, time: float, findings: list[Finding]) -> Iterator[dict[str, Any]]:
        robots = self._world.robots
        for (alarm, subject), group in itertools.groupby(sorted(findings, key=lambda f: f[:2]), lambda f: f[:2]):
            same = list(group)
            is_new = time - self._last_found.get((alarm, subject), -math.inf) > REARM
            self._last_found[alarm, subject] = time
            if is_new:
                involved = {subject, *(witness for finding in same for witness in finding[2] if witness >= 0)}
                names = [robots[index].name for index in sorted(involved)]
                yield {"alarm": alarm, "subject": robots[subject].name, "involved": names, "reason": same[0][3]}

    def _missed_meetings(self, step: int, sightings: Sightings) -> Iterator[dict[str, Any]]:
        for meeting in self._meetings.get(step, ()):
            if not all(meeting_pairs(self._world, meeting, sightings)):
                yield {
                    "alarm": "missed_coobservation",
                    "subject": " + ".join(meeting.teams),
                    "involved": [robot.name for name in meeting.teams for robot in self._world.team(name).robots],
                    "reason": "did not see each other at their plan points",
                }

    def _unaccounted(self, time: float, reported: Array) -> Iterator[Finding]:
        for robot in self._gaps.fitting(time, reported):
            since = self._gaps.seen_when[robot]
            yield "unaccounted", robot, (), f"could have trespassed since it was last seen at {since:.1f} s"

    def _disagreements(self, reported: Array, sightings: Sightings) -> Iterator[Finding]:
        errors = norms(sightings.where - reported[sightings.subject])
        for index in np.flatnonzero(errors > self._tolerance):
            reason = f"was seen {errors[index]:.2f} m from where it claims to be"
            yield "contradiction", int(sightings.subject[index]), [int(sightings.observer[index])], reason

    def _absences(self, time: float, reported: Array, sightings: Sightings) -> Iterator[Finding]:
        """A robot whose self-report is in an observer's plain view, yet that observer does not see it."""
        spec, slack = self._world.spec, self._tolerance
        first, second = (column.tolist() for column in close_pairs(reported, spec.sensing.range - 2 * slack))
        due = {*zip(first, second, strict=True), *zip(second, first, strict=True)}
        for index, camera in enumerate(spec.cameras):
            near = np.flatnonzero(norms(reported - camera.at) <= camera.range - slack)
            due.update((-1 - index, robot) for robot in near.tolist())
        due.difference_update(zip(sightings.observer.tolist(), sightings.subject.tolist(), strict=True))
        self._unseen_since = {looking: self._unseen_since.get(looking, time) for looking in sorted(due)}
        if not due:
            return
        eyes = np.array([spec.cameras[-1 - a].at if a < 0 else pair(reported[a]) for a, _ in self._unseen_since])
        plain = self._site.in_sight(eyes, reported[[b for _, b in self._unseen_since]], slack)
        for (observer, subject), is_plain in zip(list(self._unseen_since), plain, strict=True):
            if not is_plain:
                del self._unseen_since[observer, subject]
            elif time - self._unseen_since[observer, subject] >= GRACE - 1e-9:
                witness = "a camera" if observer < 0 else self._world.robots[observer].name
                yield ("contradiction", subject, [observer], f"claims to be in view of {witness}, but is not seen")

    def _implausible(self, reported: Array) -> Iterator[Finding]:
        # Excess distance adds up, so the tolerance cannot be spent afresh at every step.
        self._too_far = np.maximum(self._too_far + norms(reported - self._last_reported) - self._stride, 0.0)
        self._last_reported = reported
        for robot in np.flatnonzero(self._too_far > self._tolerance).tolist():
            self._too_far[robot] = self._tolerance
            yield "implausible", robot, (), "claims to move faster than it can"
        for robot in np.flatnonzero(self._site.forbidden.contains(reported)).tolist():
            yield "implausible", robot, (), "claims to be in a forbidden region"
