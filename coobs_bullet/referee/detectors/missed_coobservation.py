"""The alarm `missed_coobservation`, which is the paper's own."""

from __future__ import annotations

from collections.abc import Iterator

from coobs_bullet.referee.coobservations import build_judge
from coobs_bullet.referee.detectors.detector import Evidence, Finding
from coobs_bullet.world.world import World


class MissedCoobservationDetector:
    """Finds the teams that do not report seeing each other at their plan points when they are due to."""

    def __init__(self, world: World) -> None:
        """Read the schedule of a world."""
        self._world = world
        self._judge = build_judge(world)

    def review(self, evidence: Evidence) -> Iterator[Finding]:
        """Yield a finding for each co-observation that ends at this step, and that two of its teams have missed."""
        roster = evidence.roster or self._world.roster
        for coobservation, pairs in self._judge.review(evidence.step, evidence.reported, evidence.sightings, roster):
            if all(pairs):
                continue
            teams = coobservation.teams
            involved = tuple(robot for team in teams for robot in roster.list_members(team, evidence.time))
            reason = "did not see each other at their plan points"
            yield Finding("missed_coobservation", " + ".join(teams), involved, reason, may_last=False)
