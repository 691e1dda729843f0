"""What a policy is given, and what a robot reports. All of it is read-only."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from coobs_bullet.geometry.points import Array, Point
from coobs_bullet.world.formation import Formation
from coobs_bullet.world.schema import Coobservation, Radio, Sensing
from coobs_bullet.world.site import Site
from coobs_bullet.world.team import Robot, Team
from coobs_bullet.world.world import World


class Task(NamedTuple):
    """An open online task. `expires` is infinite if it never does."""

    name: str
    at: Array
    appears: float
    expires: float
    needs: frozenset[str]


class Sighting(NamedTuple):
    """Another robot, and where it was seen."""

    robot: str
    position: Array


class Observation(NamedTuple):
    """What one robot knows of the present."""

    time: float
    position: Array
    heading: float
    velocity: Array
    sightings: tuple[Sighting, ...]
    tasks: tuple[Task, ...]


class Report(NamedTuple):
    """What a robot tells the base station at each step: where it is, and whom it sees where."""

    position: Array | Point
    sightings: tuple[Sighting, ...]


@dataclass(frozen=True)
class Briefing:
    """What one robot knows before the run."""

    robot: Robot
    team: Team
    teams: tuple[Team, ...]
    formation: Formation
    coobservations: tuple[Coobservation, ...]
    site: Site
    horizon: float
    dt: float
    meeting_radius: float
    task_radius: float
    sensing: Sensing
    radio: Radio


def briefing_for(world: World, robot: Robot) -> Briefing:
    spec = world.spec
    return Briefing(
        robot=robot,
        team=world.team(robot.team),
        teams=world.teams,
        formation=world.formation,
        coobservations=spec.coobservations,
        site=world.site,
        horizon=world.horizon,
        dt=world.dt,
        meeting_radius=spec.meeting_radius,
        task_radius=spec.task_radius,
        sensing=spec.sensing,
        radio=spec.radio,
    )


Inbox = Mapping[str, Any]
Event = dict[str, Any]


class Policy(Protocol):
    """One robot's controller, built as `Policy(briefing, **options)`.

    It may also have `talk(inbox) -> message or None` and `declare() -> events`; see docs/python.md.
    """

    def act(self, obs: Observation) -> Any:
        """The velocity to drive at, in m/s in the world's frame."""
