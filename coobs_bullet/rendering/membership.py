"""The team that each robot was in at each time of a run, and so where it was due back."""

from __future__ import annotations

from collections.abc import Iterable

from coobs_bullet.geometry.points import Point, put_on_floor
from coobs_bullet.interface.events import Event, is_accepted_transfer
from coobs_bullet.world.roster import Roster, Transfer
from coobs_bullet.world.world import World


def read_roster(world: World, events: Iterable[Event]) -> Roster:
    """Return the roster with a run's transfers. The world's own has none."""
    accepted = filter(is_accepted_transfer, events)
    transfers = [Transfer(event["time"], world.robot_index[event["robot"]], event["joined"]) for event in accepted]
    return Roster(world.teams, transfers)


def find_regroup_point(world: World, roster: Roster, robot: int, deadline: float) -> Point:
    """Return the plan point [m] of a robot's team at a deadline [s], or the floor below it if the robot cannot fly."""
    point = world.team(roster.get_team(robot, deadline)).plan.get_point(deadline)
    return point if world.robot_sites[robot].is_airborne else put_on_floor(point, world.dimension)
