"""The alarm `unaccounted`, which carries the guarantee. Its theorem is in docs/threat-model.md."""

from __future__ import annotations

from collections.abc import Iterator

from coobs_bullet.referee.confirmations import build_confirmer
from coobs_bullet.referee.detectors.detector import Evidence, Finding
from coobs_bullet.referee.gaps import SightingHistory
from coobs_bullet.world.world import World


class UnaccountedRobotDetector:
    """Finds a robot that could have trespassed since it was last seen."""

    def __init__(self, world: World) -> None:
        """Start from the roll call at time 0."""
        self._world = world
        self._confirmer = build_confirmer(world)
        self._history = SightingHistory(world)

    def review(self, evidence: Evidence) -> Iterator[Finding]:
        """Yield the robots for which a trespass fits between the last sighting and the present.

        The guarantee rests on the test from sighting to sighting. The one to the self-report only warns sooner.
        """
        history = self._history
        confirmations = self._confirmer.confirm(evidence.time, evidence.reported, evidence.sightings)
        for robot, position in enumerate(evidence.reported):
            since = history.last[robot][0].time
            confirmation = confirmations.get(robot)
            is_seen_there = confirmation is not None and confirmation[-1].position == position
            fits_to_report = not is_seen_there and history.could_have_trespassed(robot, evidence.time, position)
            fits_to_sighting = confirmation is not None and history.close_gap(robot, confirmation)
            if fits_to_report or fits_to_sighting:
                reason = f"could have trespassed since it was last seen at {since:.1f} s"
                yield Finding("unaccounted", self._world.robots[robot].name, (robot,), reason)
