"""One policy object per robot, joined to a simulation by observations and the radio alone."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from coobs_bullet.geometry.points import Array, Point, clip_norm, parse_direction, parse_point
from coobs_bullet.interface.briefing import Briefing, make_briefing
from coobs_bullet.interface.policy import Policy
from coobs_bullet.runner.options import convert_options
from coobs_bullet.runner.plugin_instance import PluginInstance
from coobs_bullet.runner.plugins import POLICIES
from coobs_bullet.simulation.log import parse_declaration
from coobs_bullet.simulation.radio import Channel, serialize_message
from coobs_bullet.simulation.simulation import Simulation
from coobs_bullet.utils.methods import has_method
from coobs_bullet.world.team import Robot
from coobs_bullet.world.world import World


class PolicyFactory:
    """A policy class with its options checked. Call it with a briefing to build that robot's policy.

    Attributes:
        cls: The class.
        name: Its name, as `--policy` takes it.
        options: The options, converted to the types that the constructor declares.
    """

    def __init__(self, policy: str | type, options: Mapping[str, object] | None = None) -> None:
        """Load the class and check its options. Raise `CoobsError` if either is bad."""
        self.cls = POLICIES.load(policy)
        self.name = POLICIES.get_name(policy)
        self.options = convert_options(self.cls, f"the policy {self.name}", options)

    def __call__(self, briefing: Briefing) -> Policy:
        """Build the policy of the briefing's robot."""
        return self.cls(briefing, **self.options)

    def make_instance(self, world: World, robot: Robot) -> PluginInstance:
        """Build one robot's policy, wrapped so that its failures are reported."""
        return PluginInstance(f"the policy {self.name}", robot, lambda: self(make_briefing(world, robot)))


class Fleet:
    """The policies and attackers that control the robots of one simulation.

    Attributes:
        simulation: The simulation.
        plugins: Each robot's policy or attacker, in the order of the world's robots.
    """

    def __init__(self, simulation: Simulation, plugins: list[PluginInstance]) -> None:
        """Join each robot's policy or attacker to a simulation."""
        self.simulation = simulation
        self.plugins = plugins
        self._talking = _select_with_method(plugins, "talk")
        self._broadcasting = _select_with_method(plugins, "broadcast")
        has_narrow_view = simulation.world.site.visibility.half_angle < math.pi
        self._aiming = _select_with_method(plugins, "aim") if has_narrow_view else []
        self._declaring = _select_with_method(plugins, "declare")

    def act(self) -> Array:
        """Let each robot act, then aim, then talk, then declare. Return the velocities [m/s], shape (N, dimension)."""
        velocities = self._collect_velocities()
        self._collect_aims()
        rounds_per_step = self.simulation.world.spec.radio.rounds
        first_round = self.simulation.step_index * rounds_per_step
        for radio_round in range(first_round, first_round + rounds_per_step):
            self._exchange_messages(self.simulation.radio, radio_round, self._talking, "talk")
        if self.simulation.radio_between_teams is not None:
            channel = self.simulation.radio_between_teams
            self._exchange_messages(channel, self.simulation.step_index, self._broadcasting, "broadcast")
        self._collect_declarations()
        # Gymnasium's actions are float32, and a run must be the same through an environment as without one.
        return np.array(velocities, dtype=np.float32)

    def _collect_velocities(self) -> list[Point]:
        simulation = self.simulation
        dimension = simulation.world.dimension
        velocities = []
        for plugin, obs, top_speed in zip(self.plugins, simulation.observations, simulation.top_speeds, strict=True):
            plugin.time = obs.time
            output = plugin.call("act", plugin.instance.act, obs)
            velocity = plugin.parse_output("act", parse_point, output, "a velocity", dimension)
            velocities.append(clip_norm(velocity, top_speed))
        return velocities

    def _collect_aims(self) -> None:
        for index, plugin in self._aiming:
            output = plugin.call("aim", plugin.instance.aim, self.simulation.observations[index])
            self.simulation.aim_sensor(index, plugin.parse_output("aim", parse_direction, output))

    def _exchange_messages(
        self, radio: Channel, radio_round: int, plugins: list[tuple[int, PluginInstance]], method: str
    ) -> None:
        inboxes = radio.receive(radio_round)
        outgoing = {}
        for index, plugin in plugins:
            message = plugin.call(method, getattr(plugin.instance, method), inboxes.get(index) or {})
            if message is not None:
                outgoing[index] = plugin.parse_output(method, serialize_message, message)
        if outgoing:
            radio.send(radio_round, outgoing, self.simulation.positions)

    def _collect_declarations(self) -> None:
        for index, plugin in self._declaring:
            for event in plugin.call("declare", _list_declarations, plugin):
                self.simulation.declare(index, plugin.parse_output("declare", parse_declaration, event))


def _select_with_method(plugins: list[PluginInstance], method: str) -> list[tuple[int, PluginInstance]]:
    """Return the plug-ins that have an optional method, each with the index of its robot."""
    return [(index, plugin) for index, plugin in enumerate(plugins) if has_method(plugin.instance, method)]


def _list_declarations(plugin: PluginInstance) -> list[object]:
    """Run `declare` to its end, since it may be a generator that raises only when it is read."""
    return list(plugin.instance.declare() or ())
