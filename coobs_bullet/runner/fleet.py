"""One policy object per robot, joined to a simulation by observations and the radio alone."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from coobs_bullet.errors import CoobsError, PluginError
from coobs_bullet.geometry.points import Array, clip_norm, parse_point
from coobs_bullet.interface.briefing import Briefing, make_briefing
from coobs_bullet.runner.options import convert_options
from coobs_bullet.runner.plugins import POLICIES, format_user_traceback
from coobs_bullet.simulation.log import parse_declaration
from coobs_bullet.simulation.radio import serialize_message
from coobs_bullet.simulation.simulation import Simulation
from coobs_bullet.world.team import Robot
from coobs_bullet.world.world import World


class PluginInstance:
    """A user's object, whose failures are told with its name, its robot and the time."""

    def __init__(self, name: str, robot: Robot, build: Callable[[], Any]) -> None:
        self.name, self.robot, self.time = name, robot, 0.0
        self.instance = self.call("__init__", build)
        self.talks = hasattr(self.instance, "talk")
        self.declares = hasattr(self.instance, "declare")

    def call(self, method: str, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except CoobsError:
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(f"{self._where(method)}:\n{format_user_traceback(error)}") from error

    def checked(self, method: str, check: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return check(*arguments)
        except Exception as error:
            raise PluginError(f"{self._where(method)}: {error}.") from error

    def _where(self, method: str) -> str:
        return f"{self.name} failed in {method}, on {self.robot.name} at {self.time:g} s"


class PolicyFactory:
    """A policy class with its options checked."""

    def __init__(self, policy: str | type, options: Mapping[str, Any] | None = None) -> None:
        self.cls = POLICIES.load(policy)
        self.name = POLICIES.name_of(policy)
        self.options = convert_options(self.cls, f"the policy {self.name}", options)

    def __call__(self, briefing: Briefing) -> Any:
        return self.cls(briefing, **self.options)

    def member(self, world: World, robot: Robot) -> PluginInstance:
        return PluginInstance(f"the policy {self.name}", robot, lambda: self(make_briefing(world, robot)))


class Fleet:
    def __init__(self, simulation: Simulation, members: list[PluginInstance]) -> None:
        self.simulation, self.members = simulation, members
        self._talkers = [(index, member) for index, member in enumerate(members) if member.talks]

    def act(self) -> Array:
        """Let each robot act, then talk, then declare. Returns the (N, 2) velocities, in Gymnasium's float32."""
        simulation, velocities = self.simulation, []
        for member, obs, limit in zip(self.members, simulation.observations, simulation.top_speeds, strict=True):
            member.time = obs.time
            wanted = member.call("act", member.instance.act, obs)
            velocities.append(clip_norm(member.checked("act", parse_point, wanted, "a velocity"), limit))
        rounds = simulation.world.spec.radio.rounds
        for round_ in range(simulation.step_index * rounds, (simulation.step_index + 1) * rounds):
            self._talk(round_)
        for index, member in enumerate(self.members):
            if member.declares:
                for event in member.call("declare", lambda m: list(m.instance.declare() or ()), member):
                    simulation.declare(index, member.checked("declare", parse_declaration, event))
        return np.array(velocities, dtype=np.float32)

    def _talk(self, round_: int) -> None:
        radio, outgoing = self.simulation.radio, {}
        inboxes = radio.receive(round_)
        for index, member in self._talkers:
            message = member.call("talk", member.instance.talk, inboxes.get(index) or {})
            if message is not None:
                outgoing[index] = member.checked("talk", serialize_message, message)
        if outgoing:
            radio.send(round_, outgoing, self.simulation.positions)
