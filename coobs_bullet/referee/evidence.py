"""Sightings, as alarms and scores both read them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from coobs_bullet.geometry.points import Point
from coobs_bullet.referee.gaps import Fix
from coobs_bullet.world.schema import Coobservation
from coobs_bullet.world.world import World

# Who saw whom, and where. The observer is a robot's index, −1 − c for camera c, or ROLL_CALL.
RawSighting = tuple[int, int, Point]
ROLL_CALL = -(10**6)


def take_roll_call(positions: Sequence[Point]) -> list[RawSighting]:
    return [(ROLL_CALL, robot, position) for robot, position in enumerate(positions)]


def index_coobservations(world: World) -> dict[int, list[Coobservation]]:
    schedule: dict[int, list[Coobservation]] = {}
    for coobservation in world.spec.coobservations:
        schedule.setdefault(world.get_step(coobservation.time), []).append(coobservation)
    return schedule


def find_coobserving_pairs(
    world: World, coobservation: Coobservation, sightings: Sequence[RawSighting], error: float = 0.0
) -> list[tuple[int, int] | None]:
    """For every two teams of a meeting: two robots that see each other at their plan points, or None.

    A sighting counts if a place within `error` metres of it would.
    """
    radius = world.spec.meeting_radius + error
    robots, teams = world.robots, map(world.team, coobservation.teams)
    due = {
        world.robot_index[robot.name]: team.plan.get_point(coobservation.time)
        for team in teams
        for robot in team.robots
    }
    in_place = {
        (observer, subject)
        for observer, subject, where in sightings
        if subject in due and observer >= 0 and math.dist(due[subject], where) <= radius
    }
    mutual = [(a, b) for a, b in sorted(in_place) if (b, a) in in_place]
    return [
        next(((a, b) for a, b in mutual if (robots[a].team, robots[b].team) == teams), None)
        for teams in itertools.combinations(coobservation.teams, 2)
    ]


def pick_fixes(world: World, time: float, eyes: Sequence[Point], sightings: Sequence[RawSighting]) -> dict[int, Fix]:
    """Return one sighting of each robot that was seen at a step. Any would serve the proof; this takes the last.

    Args:
        world: The world, for its cameras.
        time: The time of the step [s].
        eyes: Each robot's position as an observer [m].
        sightings: The step's sightings.
    """
    fixes = {}
    for subject, (observer, _, where) in {look[1]: look for look in sightings}.items():
        if observer >= 0:
            eye = eyes[observer]
        elif observer == ROLL_CALL:
            eye = where
        else:
            eye = world.spec.cameras[-1 - observer].at
        fixes[subject] = Fix(time, where, eye)
    return fixes
