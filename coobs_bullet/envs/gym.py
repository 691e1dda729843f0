"""`coobs_bullet:CoObs-v0`: one learner drives every robot."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils import EzPickle

from coobs_bullet.envs import features
from coobs_bullet.envs.reward import Reward
from coobs_bullet.errors import CoobsError, suggest_names
from coobs_bullet.geometry.points import Array
from coobs_bullet.interface.briefing import make_briefing
from coobs_bullet.physics.client import BulletClient
from coobs_bullet.simulation.simulation import Simulation
from coobs_bullet.world.loading import WorldLike, load_world, replace_robots

if TYPE_CHECKING:
    from coobs_bullet.rendering.frames import FrameRenderer
    from coobs_bullet.rendering.window import Window


class CoObsEnv(gymnasium.Env[Array, Array], EzPickle):
    """Action: (N, 2) velocities in m/s. Observation: a row per robot. The last `info` holds the metrics."""

    metadata = {"render_modes": ["rgb_array", "human"], "render_fps": 20}  # noqa: RUF012

    def __init__(
        self,
        world: WorldLike = "paper",
        robot: str | None = None,
        reward_weights: Mapping[str, float] | None = None,
        render_mode: str | None = None,
    ) -> None:
        if render_mode is not None and render_mode not in self.metadata["render_modes"]:
            raise CoobsError(
                f"unknown render mode {render_mode!r}. {suggest_names(render_mode, self.metadata['render_modes'])}"
            )
        self.world = replace_robots(load_world(world), robot)
        EzPickle.__init__(self, self.world, None, reward_weights, render_mode)
        self.render_mode = render_mode
        self.metadata = self.metadata | {"render_fps": self.world.spec.physics.control_rate}
        self._features = [features.Features(make_briefing(self.world, robot)) for robot in self.world.robots]
        self._reward, limit = Reward(reward_weights), self._features[0].limit
        top_speeds = np.array([[robot.v_max] * 2 for robot in self.world.robots], dtype=np.float32)
        self.action_space = Box(-top_speeds, top_speeds)
        self.observation_space = Box(-limit, limit, (len(top_speeds), features.SIZE))
        self._simulation: Simulation | None = None
        self._bullet: BulletClient | None = None
        self._studio: FrameRenderer | None = None
        self._window: Window | None = None
        self._rewarded = 0

    @property
    def simulation(self) -> Simulation:
        return self.require_simulation()

    def require_simulation(self) -> Simulation:
        """Returns the present episode's simulation. Raises `ResetNeeded` before a reset, and after `close`."""
        if self._simulation is None:
            raise gymnasium.error.ResetNeeded("the environment has no episode: call reset() first.")
        return self._simulation

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        """`seed` means what it does for `coobs run`. Without one, it is drawn, and `info` says which."""
        super().reset(seed=seed)
        seed = int(self.np_random.integers(2**31)) if seed is None else seed
        self._bullet = self._bullet or BulletClient()
        self._simulation, self._rewarded = Simulation(self.world, seed, self._bullet), 0
        return self._observed(), {"seed": seed}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """The horizon is part of the task and of the observation, so reaching it terminates."""
        simulation = self.simulation
        if simulation.done:
            raise gymnasium.error.ResetNeeded("the episode is over: call reset().")
        simulation.step(self.checked_action(action))
        events, self._rewarded = simulation.log.events[self._rewarded :], len(simulation.log.events)
        info: dict[str, Any] = simulation.record().metrics if simulation.done else {}
        return self._observed(), self._reward(events), simulation.done, False, info

    def checked_action(self, action: Array) -> Array:
        velocities = np.asarray(action, dtype=float)
        if velocities.shape != self.action_space.shape:
            raise CoobsError(f"the action must have shape {self.action_space.shape}, not {velocities.shape}.")
        if not np.isfinite(velocities).all():
            robot = self.world.robots[int(np.isfinite(velocities).all(axis=1).argmin())]
            raise CoobsError(f"the action for {robot.name} at {self.simulation.time:g} s is not finite.")
        return velocities

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        simulation = self.require_simulation()
        if self.render_mode == "rgb_array":
            from coobs_bullet.rendering.frames import FrameRenderer

            self._studio = self._studio or FrameRenderer(self.world)
            self._studio.show(simulation.make_partial_record())
            return self._studio.frame(simulation.time)
        if self.render_mode == "human":
            from coobs_bullet.rendering.window import Window

            self._window = self._window or Window(self.world)
            self._window.show(simulation.bodies.state, simulation.tasks.open)
        return None

    def close(self) -> None:
        for part in (self._bullet, self._studio, self._window):
            if part is not None:
                part.close()
        self._simulation = self._bullet = self._studio = self._window = None

    def _observed(self) -> Array:
        if self.render_mode == "human":
            self.render()
        simulation = self.simulation
        robots = zip(self._features, simulation.bodies.states, simulation.list_sightings_by_robot(), strict=True)
        return self._features[0].clipped(
            [each.row(simulation.time, state, seen, simulation.tasks.open) for each, state, seen in robots]
        )
