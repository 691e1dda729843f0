"""What really happened, from the true state: trespasses, exposed gaps and co-observations."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence

from coobs_bullet.geometry.points import Point, as_point
from coobs_bullet.interface.events import CoobservationEvent, Event, ExposedGapEvent, TrespassEvent
from coobs_bullet.referee.evidence import RawSighting, find_coobserving_pairs, index_coobservations, pick_fixes
from coobs_bullet.referee.gaps import Fix, SightingHistory
from coobs_bullet.world.world import World


class Scorer:
    """The part of the referee that knows the true state. It raises no alarm."""

    def __init__(self, world: World, honest: Collection[int]) -> None:
        """Score one run, in which the robots with the indices `honest` are not compromised."""
        self._world = world
        self._honest = set(honest)
        self._schedule = index_coobservations(world)
        self._history = SightingHistory(world)
        self._inside: set[int] = set()
        self._last_positions: Sequence[Point] = [as_point(start) for start in world.starts]
        self._last_exposed_in_view: dict[int, int] = {}  # a step, by robot

    def review(self, step: int, positions: Sequence[Point], sightings: Sequence[RawSighting]) -> list[Event]:
        """Return the events of one control step, given the true positions [m] and the sightings that were made."""
        events: list[Event] = [*self._find_trespasses(step, positions)]
        events += self._find_exposed_gaps(step, positions, sightings)
        if step in self._schedule:
            exact = [(observer, subject, positions[subject]) for observer, subject, _ in sightings]
            events += self._judge_coobservations(step, exact)
        return events

    def _find_trespasses(self, step: int, positions: Sequence[Point]) -> Iterator[TrespassEvent]:
        """Test each robot's path in this step, so that a thin region cannot be crossed between two steps uncounted."""
        world = self._world
        forbidden = world.site.forbidden
        was_inside = self._inside
        before = self._last_positions
        self._inside = set()
        self._last_positions = positions
        for robot, position in enumerate(positions):
            if not forbidden.intersects_segment(before[robot], position):
                continue
            if forbidden.contains_point(position):
                self._inside.add(robot)
            if robot not in was_inside:
                name = world.robots[robot].name
                yield TrespassEvent(time=world.get_time(step), kind="trespass", robot=name, at=list(position))

    def _find_exposed_gaps(
        self, step: int, positions: Sequence[Point], sightings: Sequence[RawSighting]
    ) -> Iterator[ExposedGapEvent]:
        world = self._world
        time = world.get_time(step)
        fixes = pick_fixes(world, time, positions, sightings)
        for robot in sorted(self._honest.intersection(fixes)):
            since, start, _ = self._history.last[robot]
            if not self._history.close_gap(robot, Fix(time, positions[robot], fixes[robot].seen_from)):
                continue
            if world.get_step(since) >= step - 1:  # Skirting a region in full view is one gap, not one a step.
                goes_on = self._last_exposed_in_view.get(robot) == step - 1
                self._last_exposed_in_view[robot] = step
                if goes_on:
                    continue
            length, via = world.site.reach.find_detour(start, positions[robot])
            if math.isinf(length):  # Only a place across a wall, within the tolerance, leads to the region.
                via = world.site.ellipse.find_detour(start, positions[robot]).via
            name = world.robots[robot].name
            yield ExposedGapEvent(time=time, kind="exposed_gap", robot=name, since=since, via=list(via))

    def _judge_coobservations(self, step: int, sightings: Sequence[RawSighting]) -> Iterator[CoobservationEvent]:
        world = self._world
        for coobservation in self._schedule[step]:
            pairs = find_coobserving_pairs(world, coobservation, sightings)
            yield CoobservationEvent(
                time=world.get_time(step),
                kind="coobservation",
                teams=list(coobservation.teams),
                met=all(pairs),
                robots=[[world.robots[robot].name for robot in pair] for pair in pairs if pair],
            )
