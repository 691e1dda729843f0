"""A policy in the seat of a Gymnasium agent."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from coobs_bullet.geometry.points import Array
from coobs_bullet.runner.fleet import Fleet, PolicyMaker


class PolicyDriver:
    """`act()` gives the action for the environment's present step, as `cb.run` would take it.

    The robots' objects are built anew after each `reset`.
    """

    def __init__(self, env: Any, policy: str | type = "coobs", options: Mapping[str, Any] | None = None) -> None:
        self._env, self._policy = env.unwrapped, PolicyMaker(policy, options)
        self._fleet: Fleet | None = None
        self._latest: tuple[int, Array] | None = None

    def act(self) -> Array:
        simulation = self._env.simulation
        if self._fleet is None or self._fleet.simulation is not simulation:
            members = [self._policy.member(simulation.world, robot) for robot in simulation.world.robots]
            self._fleet, self._latest = Fleet(simulation, members), None
        if self._latest is None or self._latest[0] != simulation.step_index:  # robots act and talk once a step
            self._latest = simulation.step_index, self._fleet.act()
        return self._latest[1].copy()
