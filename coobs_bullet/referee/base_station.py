"""The base station. Its four alarms use only self-reports and reported sightings."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import Point, find_close_pairs
from coobs_bullet.referee.evidence import RawSighting, find_coobserving_pairs, index_coobservations, pick_fixes
from coobs_bullet.referee.gaps import SightingHistory
from coobs_bullet.world.site import ABSENCE_GRACE_S, OVERSHOOT
from coobs_bullet.world.world import World

REARM = 0.5  # seconds of quiet after which the same cause is a new alarm

Finding = tuple[str, int, Iterable[int], str]  # alarm, subject, witnesses, reason


class BaseStation:
    def __init__(self, world: World) -> None:
        self._world, self._site = world, world.site
        self._tolerance = world.spec.sensing.tolerance
        self._coobservations = index_coobservations(world)
        self._gaps = SightingHistory(world)
        self._strides = [OVERSHOOT * robot.v_max * world.dt for robot in world.robots]
        self._last_reported: Sequence[Point] = [fix.where for fix in self._gaps.last]
        self._too_far = [0.0] * len(world.robots)
        self._unseen_since: dict[tuple[int, int], float] = {}
        self._last_found: dict[tuple[str, int], float] = {}

    def review(self, step: int, reported: Sequence[Point], sightings: Sequence[RawSighting]) -> list[dict[str, Any]]:
        """The alarms that this step's reports raise."""
        time = self._world.get_time(step)
        sightings = [look for look in sightings if look[0] != look[1]]  # no robot vouches for itself
        findings = [
            *self._unaccounted(time, reported, sightings),
            *self._disagreements(reported, sightings),
            *self._absences(time, reported, sightings),
            *self._implausible(reported),
        ]
        if not findings and step not in self._coobservations:
            return []
        return [*self._missed_coobservations(step, sightings), *self._new_alarms(time, findings)]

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

    def _missed_coobservations(self, step: int, sightings: Sequence[RawSighting]) -> Iterator[dict[str, Any]]:
        for coobservation in self._coobservations.get(step, ()):
            if not all(find_coobserving_pairs(self._world, coobservation, sightings, self._site.noise_allowance)):
                yield {
                    "alarm": "missed_coobservation",
                    "subject": " + ".join(coobservation.teams),
                    "involved": [robot.name for name in coobservation.teams for robot in self._world.team(name).robots],
                    "reason": "did not see each other at their plan points",
                }

    def _unaccounted(
        self, time: float, reported: Sequence[Point], sightings: Sequence[RawSighting]
    ) -> Iterator[Finding]:
        """The guarantee rests on the test from sighting to sighting. The one to the self-report only warns sooner."""
        fixes = pick_fixes(self._world, time, reported, sightings)
        for robot, position in enumerate(reported):
            since = self._gaps.last[robot].time
            fix = fixes.get(robot)
            is_confirmed = fix is not None and fix.where == position
            fits_to_report = not is_confirmed and self._gaps.fits(robot, time, position)
            fits_to_sighting = fix is not None and self._gaps.close(robot, fix)
            if fits_to_report or fits_to_sighting:
                yield "unaccounted", robot, (), f"could have trespassed since it was last seen at {since:.1f} s"

    def _disagreements(self, reported: Sequence[Point], sightings: Sequence[RawSighting]) -> Iterator[Finding]:
        for observer, subject, where in sightings:
            if (error := math.dist(where, reported[subject])) > self._tolerance:
                yield "contradiction", subject, [observer], f"was seen {error:.2f} m from where it claims to be"

    def _absences(self, time: float, reported: Sequence[Point], sightings: Sequence[RawSighting]) -> Iterator[Finding]:
        """A robot whose self-report is in an observer's plain view, yet that observer does not see it."""
        spec, slack = self._world.spec, self._tolerance
        pairs = find_close_pairs(reported, spec.sensing.range - 2 * slack)
        due = {*pairs, *[(second, first) for first, second in pairs]}
        for index, camera in enumerate(spec.cameras):
            due.update(
                (-1 - index, r) for r, at in enumerate(reported) if math.dist(at, camera.at) <= camera.range - slack
            )
        due.difference_update([look[:2] for look in sightings])
        before, self._unseen_since = self._unseen_since, {}
        for observer, subject in sorted(due):
            eye = spec.cameras[-1 - observer].at if observer < 0 else reported[observer]
            if self._site.obstacles.intersects_segment(eye, reported[subject]) or not self._is_plain(
                observer, eye, reported[subject]
            ):
                continue
            since = self._unseen_since[observer, subject] = before.get((observer, subject), time)
            if time - since >= ABSENCE_GRACE_S - 1e-9:
                witness = "a camera" if observer < 0 else self._world.robots[observer].name
                yield "contradiction", subject, [observer], f"claims to be in view of {witness}, but is not seen"

    def _is_plain(self, observer: int, eye: Point, place: Point) -> bool:
        """Whether the view stays clear although each self-report may be off by the tolerance."""
        if observer < 0:
            return bool(self._site.in_sight_from(eye, np.array([place]), self._tolerance)[0])
        return bool(self._site.in_sight(np.array(eye), np.array(place), self._tolerance))

    def _implausible(self, reported: Sequence[Point]) -> Iterator[Finding]:
        before, self._last_reported = self._last_reported, reported
        for robot, position in enumerate(reported):
            # Excess distance adds up, so the tolerance cannot be spent afresh at every step.
            distance = math.dist(position, before[robot])
            meets_wall = self._site.solid.intersects_segment(before[robot], position)
            if meets_wall:
                distance = self._site.point_roadmap.route(before[robot], position).length
            excess = self._too_far[robot] + distance - self._strides[robot]
            self._too_far[robot] = 0.0 if excess < 0 else min(excess, self._tolerance)
            if meets_wall and self._site.solid.contains_point(position):
                yield "implausible", robot, (), "claims to be inside a wall, or out of bounds"
            elif excess > self._tolerance:
                feat = "pass through a wall" if meets_wall else "move faster than it can"
                yield "implausible", robot, (), f"claims to {feat}"
            if self._site.forbidden.contains_point(position):
                yield "implausible", robot, (), "claims to be in a forbidden region"
