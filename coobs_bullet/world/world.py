"""A world: the file's content, and what follows from it."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import Array, make_readonly
from coobs_bullet.world.coverage import CoverageGrid
from coobs_bullet.world.formation import Formation
from coobs_bullet.world.schema import WorldSpec
from coobs_bullet.world.site import Site
from coobs_bullet.world.team import Robot, Team, build_team
from coobs_bullet.world.writing import format_world


class World:
    """Made by `load_world`. `spec` holds every key of the file, with its defaults filled in."""

    def __init__(self, spec: WorldSpec) -> None:
        self.spec = spec
        self.name, self.horizon, self.v_max = spec.name, spec.horizon, spec.v_max
        self.dt = 1 / spec.physics.control_rate
        self.steps = max(math.ceil(spec.horizon * spec.physics.control_rate - 1e-9), 1)
        self.teams: tuple[Team, ...] = tuple(build_team(team, spec) for team in spec.teams)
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
        """Physics steps a second, and solver iterations.

        The quick default jolts a body by some mm/s, which is over 1% of a slow robot's speed, and it was chosen on the
        shipped models. Slow robots and users' own get finer defaults, and never less than they need to keep to their
        speed, whatever the file says.
        """
        physics = self.spec.physics
        slowest = min((robot.v_max for robot in self.robots), default=self.v_max)
        has_urdf = any(robot.model.chassis is not None for robot in self.robots)
        is_delicate = has_urdf or slowest < 0.45
        rate, iterations = (120, 30) if is_delicate else (60, 10)
        rate = physics.rate or rate
        if is_delicate:  # a jolt in one physics step must be a small part of a control step
            rate = max(rate, min(3 * physics.control_rate, 480))
        fewest = 200 if slowest < 0.05 else 100 if slowest < 0.2 else 30 if has_urdf else 0
        substeps = math.ceil(rate / physics.control_rate)
        return substeps * physics.control_rate, max(physics.iterations or iterations, fewest)

    def get_time(self, step: int) -> float:
        return step / self.spec.physics.control_rate

    def get_step(self, time: float) -> int:
        """The control step nearest to a time."""
        return min(round(time / self.dt), self.steps)

    @cached_property
    def times(self) -> Array:
        return make_readonly(np.arange(self.steps + 1) / self.spec.physics.control_rate)

    @cached_property
    def site(self) -> Site:
        return Site(self.spec)

    @cached_property
    def formation(self) -> Formation:
        return Formation(self.site, self.teams, self.times, self.spec.sensing.range)

    @cached_property
    def coverage_grid(self) -> CoverageGrid:
        return CoverageGrid(self.site, self.spec.sensing.range)

    @cached_property
    def starts(self) -> Array:
        return make_readonly([self.formation.points[robot.team][0, robot.rank] for robot in self.robots])

    def to_yaml(self) -> str:
        """The world file, with every default written out so that a later default cannot change it."""
        return format_world(self.spec, defaults=True)
