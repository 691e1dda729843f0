"""Sightings, as both the alarms and the scores read them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from coobs_bullet.geometry.points import Point
from coobs_bullet.referee.gaps import Fix
from coobs_bullet.world.schema import Coobservation
from coobs_bullet.world.world import World

RawSighting = tuple[int, int, Point]
"""An observer, the robot that it sees, and where [m]. It is a plain tuple because a step may have thousands.

A robot is its index. Camera c is the observer −1 − c, and a roll call is `ROLL_CALL`.
"""

ROLL_CALL = -(10**6)


def take_roll_call(positions: Sequence[Point]) -> list[RawSighting]:
    """Return a trusted sighting of every robot where it stands."""
    return [(ROLL_CALL, robot, position) for robot, position in enumerate(positions)]


def index_coobservations(world: World) -> dict[int, list[Coobservation]]:
    """Return the co-observations by the control step at which they are judged."""
    schedule: dict[int, list[Coobservation]] = {}
    for coobservation in world.spec.coobservations:
        schedule.setdefault(world.get_step(coobservation.time), []).append(coobservation)
    return schedule


def find_coobserving_pairs(
    world: World, coobservation: Coobservation, sightings: Sequence[RawSighting], error: float = 0.0
) -> list[tuple[int, int] | None]:
    """Find the robots that keep a co-observation.

    Args:
        world: The world.
        coobservation: The co-observation.
        sightings: The sightings at its time.
        error: How much further than `meeting_radius` from its plan point a robot may be seen [m].

    Returns:
        For every two of its teams, two robots that see each other at their plan points, or None.
    """
    time = coobservation.time
    radius = world.spec.meeting_radius + error
    team_of = {robot: team for team in coobservation.teams for robot in world.roster.list_members(team, time)}
    plan_points = {team: world.team(team).plan.get_point(time) for team in coobservation.teams}
    in_place = {
        (observer, subject)
        for observer, subject, position in sightings
        if observer in team_of and subject in team_of and math.dist(plan_points[team_of[subject]], position) <= radius
    }
    pairs: dict[tuple[str, str], tuple[int, int]] = {}
    for first, second in sorted(in_place):
        if (second, first) in in_place:
            pairs.setdefault((team_of[first], team_of[second]), (first, second))
    return [pairs.get(teams) for teams in itertools.combinations(coobservation.teams, 2)]


def pick_fixes(
    world: World, time: float, positions: Sequence[Point], sightings: Sequence[RawSighting]
) -> dict[int, Fix]:
    """Return one sighting of each robot that was seen at a step. Any would serve the proof; this takes the last.

    Args:
        world: The world, for its cameras.
        time: The time of the step [s].
        positions: Each robot's position as an observer [m].
        sightings: The step's sightings.
    """
    locate_observer = world.site.visibility.locate_observer
    latest = {subject: (observer, position) for observer, subject, position in sightings}
    fixes = {}
    for subject, (observer, position) in latest.items():
        seen_from = position if observer == ROLL_CALL else locate_observer(observer, positions)
        fixes[subject] = Fix(time, position, seen_from)
    return fixes
