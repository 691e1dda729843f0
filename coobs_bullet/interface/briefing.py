"""What a robot knows before a run."""

from __future__ import annotations

from dataclasses import dataclass

from coobs_bullet.world.formation import Formation
from coobs_bullet.world.schema import Coobservation, Radio, Sensing
from coobs_bullet.world.site import Site
from coobs_bullet.world.team import Robot, Team
from coobs_bullet.world.world import World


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


def make_briefing(world: World, robot: Robot) -> Briefing:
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
