"""The alarm `contradiction`: a self-report that others' sightings, or their lack, belie."""

from __future__ import annotations

import math
from collections.abc import Iterator

from coobs_bullet.referee.detectors.detector import Evidence, Finding
from coobs_bullet.world.site import ABSENCE_GRACE_S
from coobs_bullet.world.timing import TIME_ROUNDING_S
from coobs_bullet.world.visibility import View
from coobs_bullet.world.world import World


class ContradictionDetector:
    """Finds a robot that is seen away from its self-report, or is not seen where it claims to be in plain view."""

    def __init__(self, world: World) -> None:
        """Take the tolerance and the visibility of a world."""
        self._world = world
        self._tolerance = world.spec.sensing.tolerance
        self._unseen_since: dict[View, float] = {}

    def review(self, evidence: Evidence) -> list[Finding]:
        """Return the contradictions of one step, robot by robot."""
        findings = [*self._find_disagreements(evidence), *self._find_absences(evidence)]
        return sorted(findings, key=lambda finding: self._world.robot_index[finding.subject])

    def _find_disagreements(self, evidence: Evidence) -> Iterator[Finding]:
        reported = evidence.reported
        for observer, subject, position in evidence.sightings:
            error = math.dist(position, reported[subject])
            if error > self._tolerance:
                yield self._describe(observer, subject, f"was seen {error:.2f} m from where it claims to be")

    def _find_absences(self, evidence: Evidence) -> Iterator[Finding]:
        world = self._world
        seen = [(observer, subject) for observer, subject, _ in evidence.sightings]
        unseen_before = self._unseen_since
        self._unseen_since = {}
        # Each self-report may be off by the tolerance, so a view counts only if it survives that.
        for observer, subject in world.site.visibility.find_sure_views(evidence.reported, self._tolerance, skip=seen):
            since = unseen_before.get((observer, subject), evidence.time)
            self._unseen_since[observer, subject] = since
            if evidence.time - since >= ABSENCE_GRACE_S - TIME_ROUNDING_S:
                witness = "a camera" if observer < 0 else world.robots[observer].name
                yield self._describe(observer, subject, f"claims to be in view of {witness}, but is not seen")

    def _describe(self, observer: int, subject: int, reason: str) -> Finding:
        return Finding("contradiction", self._world.robots[subject].name, (subject, observer), reason)
