"""`coobs_bullet:CoObs-v0`, the Gymnasium environment."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils import EzPickle
from numpy.typing import ArrayLike

from coobs_bullet.envs.features import Features
from coobs_bullet.envs.reward import Reward
from coobs_bullet.errors import CoobsError, suggest_names
from coobs_bullet.files.arguments import parse_switch
from coobs_bullet.geometry.points import Array
from coobs_bullet.interface.briefing import make_briefing
from coobs_bullet.interface.record import Metrics
from coobs_bullet.physics.client import BulletClient
from coobs_bullet.runner.event_reader import EventReader
from coobs_bullet.simulation.simulation import Simulation
from coobs_bullet.utils.copying import Memo, copy_attributes
from coobs_bullet.world.loading import WorldLike, load_with_robot
from coobs_bullet.world.sensing_files import SensingLike

if TYPE_CHECKING:
    from coobs_bullet.rendering.frames import FrameRenderer
    from coobs_bullet.rendering.window import Window

Transition = tuple[Array, float, bool, bool, Metrics]
"""What `step` returns: the observation, the reward, `terminated`, `truncated` and `info`."""

_SEED_COUNT = 2**31  # of those that `reset` draws from


def draw_seed(generator: np.random.Generator) -> int:
    """Return the seed of an episode for which none was given."""
    return int(generator.integers(_SEED_COUNT))


class CoObsEnv(gymnasium.Env[Array, Array], EzPickle):
    """An environment in which one learner drives all N robots. Make it with `gymnasium.make("coobs_bullet:CoObs-v0")`.

    One step is one control step of the world. A `copy.deepcopy` of it goes on from where it is, and leaves the original
    alone. An environment that is pickled comes back unstarted.

    The shapes below are those of a flat world. With a ceiling, an action has shape (N, 3) and an observation has shape
    (N, 59). A ground robot ignores the third column of its action.

    Attributes:
        world: The world. Its `robots` are in the order of the rows of actions and observations.
        action_space: Each robot's velocity in the world's frame [m/s], within ±v_max on each axis, shape (N, 2).
        action_scale: The velocity [m/s] that an action of 1 stands for, shape (N, 2).
        observation_space: Each robot's `Features`, shape (N, 46).
    """

    metadata = {"render_modes": ["rgb_array", "human"], "render_fps": 20}  # noqa: RUF012

    def __init__(
        self,
        world: WorldLike = "paper",
        robot: str | None = None,
        reward_weights: Mapping[str, float] | None = None,
        render_mode: str | None = None,
        sensing: SensingLike | None = None,
        relative_actions: bool = False,
    ) -> None:
        """Load the world. No episode starts until `reset`.

        Args:
            world: A `World`, a shipped world's name, the path of a world file, or a mapping with a world file's keys.
            robot: A robot model's name, or a URDF or xacro file, for every robot. By default, the world decides.
            reward_weights: The reward for each event of a kind. It replaces any of the defaults: `tasks_fulfilled` 1,
                `coobservations_missed` −1, `exposed_gaps` −1, `trespasses` −1, `collisions` −0.2 and `alarms` 0.
            render_mode: "rgb_array" for frames as in a run's video, "human" for PyBullet's window, or None.
            sensing: A shipped sensor's name, a sensor file's path, or its keys. It replaces the world's `sensing`.
            relative_actions: Whether an action is a share of each robot's v_max, and not in m/s. All robots then have
                the same action space, from −1 to 1.

        Raises:
            CoobsError: The world, the robot, the sensor, a reward weight or the render mode is bad.
        """
        modes = self.metadata["render_modes"]
        if render_mode is not None and render_mode not in modes:
            raise CoobsError(f"unknown render mode {render_mode!r}. {suggest_names(render_mode, modes)}")
        self.world = load_with_robot(world, robot, sensing=sensing)
        EzPickle.__init__(self, self.world, None, reward_weights, render_mode, None, relative_actions)
        self.render_mode = render_mode
        self.metadata = self.metadata | {"render_fps": self.world.spec.physics.control_rate}
        robots = self.world.robots
        self._features = [Features(make_briefing(self.world, each)) for each in robots]
        self._reward = Reward(reward_weights)
        top_speeds = np.array([[each.v_max] * self.world.dimension for each in robots])
        is_relative = parse_switch(relative_actions, "relative_actions")
        self.action_scale = top_speeds if is_relative else np.ones_like(top_speeds)
        most = (top_speeds / self.action_scale).astype(np.float32)
        self.action_space = Box(-most, most)
        limit = self._features[0].limit  # it is the same for every robot
        self.observation_space = Box(-limit, limit, (len(robots), self._features[0].count))
        self._event_reader = EventReader()
        self._simulation: Simulation | None = None
        self._bullet: BulletClient | None = None
        self._renderer: FrameRenderer | None = None
        self._window: Window | None = None

    def __deepcopy__(self, memo: Memo) -> CoObsEnv:
        """Share what no run changes. The copy has no picture yet, and no window, since PyBullet allows only one."""
        world = self.world
        shared = world, world.spec, *world.teams, *world.robots, *vars(world.formation).values()
        memo.update({id(part): part for part in shared})
        memo.update({id(view): None for view in (self._renderer, self._window)})
        twin = copy_attributes(self, memo)
        if self.render_mode == "human":
            twin.render_mode = None
        return twin

    @property
    def simulation(self) -> Simulation:
        """The present episode's simulation."""
        return self.require_simulation()

    def require_simulation(self) -> Simulation:
        """Return the present episode's simulation.

        Raises:
            gymnasium.error.ResetNeeded: The environment has not been reset, or has been closed since.
        """
        if self._simulation is None:
            raise gymnasium.error.ResetNeeded("the environment has no episode: call reset() first.")
        return self._simulation

    def reset(
        self, *, seed: int | None = None, options: dict[str, object] | None = None
    ) -> tuple[Array, dict[str, int]]:
        """Start an episode.

        Args:
            seed: It means what it does for `run`. Without it, one is drawn from the environment's generator.
            options: Not used.

        Returns:
            The first observation, shape (N, 46), and an `info` whose `seed` is that of the episode.
        """
        super().reset(seed=seed)
        if seed is None:
            seed = draw_seed(self.np_random)
        if self._bullet is None:
            self._bullet = BulletClient()
        self._simulation = Simulation(self.world, seed, self._bullet)
        self._event_reader = EventReader()
        return self._observe(), {"seed": seed}

    def step(self, action: Array) -> Transition:
        """Drive the robots for one control step.

        Args:
            action: Each robot's velocity in the world's frame [m/s], shape (N, 2). A body limits its speed to v_max.

        Returns:
            The observation, the reward for this step's events, `terminated`, `truncated` and `info`. The horizon is
            part of the task and of the observation, so reaching it terminates, and `truncated` is always False. The
            last `info` holds the run's metrics, and the others are empty.

        Raises:
            CoobsError: The action has the wrong shape, or is not finite.
            gymnasium.error.ResetNeeded: No episode is under way.
        """
        simulation = self.simulation
        if simulation.done:
            raise gymnasium.error.ResetNeeded("the episode is over: call reset().")
        simulation.step(self.parse_action(action))
        reward = self._reward(self._event_reader.read_new(simulation))
        info: Metrics = simulation.record().metrics if simulation.done else {}
        return self._observe(), reward, simulation.done, False, info

    def parse_action(self, action: ArrayLike) -> Array:
        """Check an action.

        Args:
            action: Each robot's velocity [m/s].

        Returns:
            The velocities [m/s] as float64, shape (N, 2).

        Raises:
            CoobsError: The action has the wrong shape, or is not finite.
        """
        velocities = np.asarray(action, dtype=float)
        if velocities.shape != self.action_space.shape:
            raise CoobsError(f"the action must have shape {self.action_space.shape}, not {velocities.shape}.")
        if not np.isfinite(velocities).all():
            first_bad = int(np.isfinite(velocities).all(axis=1).argmin())
            name = self.world.robots[first_bad].name
            raise CoobsError(f"the action for {name} at {self.simulation.time:g} s is not finite.")
        return velocities * self.action_scale

    def render(self) -> Any:
        """Show the present step, as the render mode says.

        Returns:
            With "rgb_array", a frame as RGB bytes, shape (720, 1280, 3). Otherwise None.

        Raises:
            gymnasium.error.ResetNeeded: There is a render mode, but no episode.
        """
        if self.render_mode is None:
            return None
        simulation = self.require_simulation()
        if self.render_mode == "rgb_array":
            return self._render_frame(simulation)
        if self.render_mode == "human":
            self._show_in_window(simulation)
        return None

    def close(self) -> None:
        """End the episode, and release PyBullet and any window. A later `reset` starts afresh."""
        for resource in (self._bullet, self._renderer, self._window):
            if resource is not None:
                resource.close()
        self._simulation = None
        self._bullet = None
        self._renderer = None
        self._window = None

    def _render_frame(self, simulation: Simulation) -> Array:
        from coobs_bullet.rendering.frames import FrameRenderer  # Matplotlib is slow to load

        if self._renderer is None:
            self._renderer = FrameRenderer(self.world)
        self._renderer.set_record(simulation.make_partial_record())
        return self._renderer.render_frame(simulation.time)

    def _show_in_window(self, simulation: Simulation) -> None:
        from coobs_bullet.rendering.window import Window

        if self._window is None:
            self._window = Window(self.world)
        self._window.show(simulation.bodies.state, simulation.tasks.open, simulation.bodies.crowd)

    def _observe(self) -> Array:
        if self.render_mode == "human":
            self.render()
        simulation = self.simulation
        time = simulation.time
        tasks = simulation.tasks.open
        in_view = simulation.list_sightings_by_robot(), simulation.list_obstacles_by_robot()
        robots = zip(self._features, simulation.believed_states, *in_view, strict=True)
        rows = [features.compute_row(time, state, seen, tasks, people) for features, state, seen, people in robots]
        return self._features[0].clip(rows)
