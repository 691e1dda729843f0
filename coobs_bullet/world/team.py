"""Teams and their robots."""

from __future__ import annotations

from dataclasses import dataclass

from coobs_bullet.robots.models import MODELS, RobotModel
from coobs_bullet.world.plan import Plan
from coobs_bullet.world.schema import TeamSpec, WorldSpec


@dataclass(frozen=True)
class Robot:
    """`rank` is its place in its team, from 0."""

    name: str
    team: str
    rank: int
    model: RobotModel
    v_max: float
    skills: frozenset[str]

    @property
    def radius(self) -> float:
        return self.model.radius


@dataclass(frozen=True)
class Team:
    name: str
    plan: Plan
    robots: tuple[Robot, ...]

    @property
    def radius(self) -> float:
        """The largest footprint, since any member may take any place."""
        return max(robot.radius for robot in self.robots)

    @property
    def slowest(self) -> float:
        return min(robot.v_max for robot in self.robots)

    @property
    def fastest(self) -> float:
        return max(robot.v_max for robot in self.robots)


def build_team(team: TeamSpec, world: WorldSpec) -> Team:
    """A team that has only a route stands at its start."""
    robots, models = [], MODELS | {chassis.name: chassis.model() for chassis in world.models}
    for rank, robot in enumerate(team.robots):
        model = models[robot.robot or team.robot or world.robot]
        v_max = min(robot.v_max or world.v_max, model.top_speed)
        name = f"{team.name}-{rank + 1}"
        robots.append(Robot(name, team.name, rank, model.scale_to_speed(v_max), v_max, frozenset(robot.skills)))
    return Team(team.name, Plan(team.plan or [(0, *start) for start in (team.route or ())[:1]]), tuple(robots))
