"""A world: the file's content, and what follows from it."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import Array, frozen
from coobs_bullet.world.formation import Formation
from coobs_bullet.world.schema import WorldSpec
from coobs_bullet.world.site import Site
from coobs_bullet.world.survey import Survey
from coobs_bullet.world.team import Robot, Team, team_of
from coobs_bullet.world.writing import world_text


class World:
    """Made by `load_world`. `spec` holds every key of the file, with its defaults filled in."""

    def __init__(self, spec: WorldSpec) -> None:
        self.spec = spec
        self.name, self.horizon, self.v_max = spec.name, spec.horizon, spec.v_max
        self.dt = 1 / spec.physics.control_rate
        self.steps = max(math.ceil(spec.horizon * spec.physics.control_rate - 1e-9), 1)
        self.teams: tuple[Team, ...] = tuple(team_of(team, spec) for team in spec.teams)
        self.robots: tuple[Robot, ...] = tuple(robot for team in self.teams for robot in team.robots)
        self.robot_index = {robot.name: index for index, robot in enumerate(self.robots)}
        self._teams = {team.name: team for team in self.teams}

    def __repr__(self) -> str:
        return f"<World {self.name!r}: {len(self.robots)} robots in {len(self.teams)} teams, {self.horizon:g} s>"

    def __reduce__(self) -> tuple[Any, ...]:
        return World, (self.spec,)

    def team(self, name: str) -> Team:
        return self._teams[name]

    @property
    def solver(self) -> tuple[int, int]:
        """Physics steps a second, and solver iterations. The quick default jolts a body by some mm/s, which is
        over 1% of a slow robot's speed; and it was chosen on the shipped models."""
        physics, is_plain = self.spec.physics, all(r.v_max >= 0.45 and r.model.chassis is None for r in self.robots)
        rate, iterations = (60, 10) if is_plain else (120, 30)
        return physics.rate or math.ceil(
            rate / physics.control_rate
        ) * physics.control_rate, physics.iterations or iterations

    def time_at(self, step: int) -> float:
        return step / self.spec.physics.control_rate

    def step_at(self, time: float) -> int:
        """The control step nearest to a time."""
        return min(round(time / self.dt), self.steps)

    @cached_property
    def times(self) -> Array:
        return frozen(np.arange(self.steps + 1) / self.spec.physics.control_rate)

    @cached_property
    def site(self) -> Site:
        return Site(self.spec)

    @cached_property
    def formation(self) -> Formation:
        return Formation(self.site, self.teams, self.times, self.spec.sensing.range)

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.site, self.spec.sensing.range)

    @cached_property
    def starts(self) -> Array:
        return frozen([self.formation.points[robot.team][0, robot.rank] for robot in self.robots])

    def to_yaml(self) -> str:
        """The world file, with every default written out so that a later default cannot change it."""
        return world_text(self.spec, defaults=True)
