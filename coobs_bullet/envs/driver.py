"""A policy in the seat of a Gymnasium agent."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from coobs_bullet.geometry.points import Array
from coobs_bullet.runner.fleet import Fleet, PolicyFactory
from coobs_bullet.runner.options import unquote_options


class PolicyDriver:
    """`act()` gives the action for the environment's present step, as `cb.run` would take it.

    The robots' objects are built anew after each `reset`.
    """

    def __init__(self, env: Any, policy: str | type = "coobs", options: Mapping[str, Any] | None = None) -> None:
        self._env, self._policy = env.unwrapped, PolicyFactory(policy, unquote_options(options))
        self._fleet: Fleet | None = None
        self._latest: tuple[int, Array] | None = None

    def act(self) -> Array:
        fleet = self._current_fleet()
        step = fleet.simulation.step_index
        if self._latest is None or self._latest[0] != step:  # robots act and talk once a step
            self._latest = step, fleet.act()
        return self._latest[1].copy()

    def _policies(self) -> list[Any]:
        return [member.instance for member in self._current_fleet().members]

    def _current_fleet(self) -> Fleet:
        simulation = self._env.simulation
        if self._fleet is None or self._fleet.simulation is not simulation:
            members = [self._policy.member(simulation.world, robot) for robot in simulation.world.robots]
            self._fleet, self._latest = Fleet(simulation, members), None
        return self._fleet
