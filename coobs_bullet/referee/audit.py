"""What really happened, from the true state: meetings, trespasses and exposed gaps."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from coobs_bullet.geometry.points import Point
from coobs_bullet.interface.events import Event
from coobs_bullet.referee.evidence import RawSighting, find_coobserving_pairs, index_coobservations, pick_fixes
from coobs_bullet.referee.gaps import Fix, SightingHistory
from coobs_bullet.world.world import World


class Audit:
    def __init__(self, world: World, honest: set[int]) -> None:
        self._world, self._honest = world, honest
        self._coobservations = index_coobservations(world)
        self._gaps = SightingHistory(world)
        self._inside: set[int] = set()
        self._before: Sequence[Point] = [fix.where for fix in self._gaps.last]
        self._exposed_in_view = [-2] * len(world.robots)

    def review(self, step: int, positions: Sequence[Point], sightings: Sequence[RawSighting]) -> list[Event]:
        events = [*self._trespasses(positions), *self._exposed_gaps(step, positions, sightings)]
        if step in self._coobservations:
            events += self._judge_coobservations(step, [(a, b, positions[b]) for a, b, _ in sightings])
        return events

    def _trespasses(self, positions: Sequence[Point]) -> Iterator[Event]:
        """Along each step's path, so that a thin region cannot be crossed between two steps uncounted."""
        forbidden, was_inside, before = self._world.site.forbidden, self._inside, self._before
        self._inside, self._before = set(), positions
        for robot, position in enumerate(positions):
            if forbidden.intersects_segment(before[robot], position):
                if forbidden.contains_point(position):
                    self._inside.add(robot)
                if robot not in was_inside:
                    yield {"kind": "trespass", "robot": self._world.robots[robot].name, "at": list(position)}

    def _exposed_gaps(self, step: int, positions: Sequence[Point], sightings: Sequence[RawSighting]) -> Iterator[Event]:
        time, gaps = self._world.get_time(step), self._gaps
        fixes = pick_fixes(self._world, time, positions, sightings)
        for robot in sorted(self._honest.intersection(fixes)):
            since, start, _ = gaps.last[robot]
            if not gaps.close(robot, Fix(time, positions[robot], fixes[robot].eye)):
                continue
            if time - since < 1.5 * self._world.dt:  # skirting a region in full view is one gap, not one a step
                continues = self._exposed_in_view[robot] == step - 1
                self._exposed_in_view[robot] = step
                if continues:
                    continue
            length, via = self._world.site.reach.find_detour(start, positions[robot])
            if math.isinf(length):  # only a place across a wall, within the tolerance, leads to the region
                via = self._world.site.ellipse.find_detour(start, positions[robot]).via
            yield {"kind": "exposed_gap", "robot": self._world.robots[robot].name, "since": since, "via": list(via)}

    def _judge_coobservations(self, step: int, sightings: Sequence[RawSighting]) -> Iterator[Event]:
        for coobservation in self._coobservations.get(step, ()):
            pairs = find_coobserving_pairs(self._world, coobservation, sightings)
            names = [[self._world.robots[index].name for index in both] for both in pairs if both]
            yield {"kind": "coobservation", "teams": list(coobservation.teams), "met": all(pairs), "robots": names}
