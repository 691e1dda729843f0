"""`coobs_bullet:CoObsBatch-v0`, the batched Gymnasium environment."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import gymnasium
import numpy as np
import psutil
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from coobs_bullet.envs.batch.engine import Engine
from coobs_bullet.envs.batch.support import USE_FULL_ENVIRONMENT, check_support
from coobs_bullet.envs.batch.vectors import as_complex_array
from coobs_bullet.envs.gym import CoObsEnv, draw_seed
from coobs_bullet.envs.reward import Reward
from coobs_bullet.errors import CoobsError
from coobs_bullet.files.arguments import parse_count, parse_switch
from coobs_bullet.geometry.points import Array
from coobs_bullet.referee.metrics import count_events
from coobs_bullet.runner.episode import parse_seed
from coobs_bullet.world.loading import WorldLike
from coobs_bullet.world.sensing_files import SensingLike

Info = dict[str, Any]


class CoObsBatchEnv(VectorEnv):
    """Many copies of a world, stepped by compiled code with no physics. Make it with `gymnasium.make_vec`.

    It gives the observations, rewards and counts that `make_vec` gives over `CoObs-v0`, with the same seeds and the
    same autoreset. For B worlds of N robots, an action has shape (B, N, 2) and an observation has shape (B, N, 46). A
    copy or a pickle of it goes on from where it is.

    Attributes:
        world: The world. Its `robots` are in the order of the rows of actions and observations.
    """

    def __init__(
        self,
        num_envs: int = 1,
        world: WorldLike = "paper",
        robot: str | None = None,
        reward_weights: Mapping[str, float] | None = None,
        render_mode: None = None,
        sensing: SensingLike | None = None,
        relative_actions: bool = False,
        kinematic: bool = False,
        security_filter: bool = False,
        repeat: int = 1,
        threads: int | Literal["all"] = 1,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    ) -> None:
        """Load the world. No episode starts until `reset`.

        Args:
            num_envs: B, the number of copies of the world.
            world: A `World`, a shipped world's name, the path of a world file, or a mapping with a world file's keys.
            robot: A robot model's name, or a URDF or xacro file, for every robot. By default, the world decides.
            reward_weights: The reward for each event of a kind, as for `CoObsEnv`.
            render_mode: It must be None.
            sensing: The keys of a sensor with no noise and no misses. They replace the world's `sensing`.
            relative_actions: Whether an action is a share of each robot's v_max, and not in m/s.
            kinematic: Whether a differential drive may be replaced by its kinematic model. Otherwise it is refused.
            security_filter: Whether actions pass through the security filter, as they do in `FilterActions`.
            repeat: The number of control steps for which one action holds.
            threads: The number of cores to use, or "all". The results do not depend on it.
            autoreset_mode: Gymnasium's mode, or its value: "NextStep", "SameStep" or "Disabled".

        Raises:
            CoobsError: An argument is bad, or the world needs something that this environment lacks.
        """
        if render_mode is not None:
            raise CoobsError(f"CoObsBatch-v0 has no `render_mode`. {USE_FULL_ENVIRONMENT}")
        self.num_envs = parse_count(num_envs, "num_envs")
        self._repeat = parse_count(repeat, "repeat")
        self._mode = _parse_mode(autoreset_mode)
        self.metadata = {"render_modes": [], "autoreset_mode": self._mode}
        single = CoObsEnv(world, robot, reward_weights, sensing=sensing, relative_actions=relative_actions)
        self.world = single.world
        check_support(self.world, parse_switch(kinematic, "kinematic"))
        is_filtered = parse_switch(security_filter, "security_filter")
        self.single_action_space = single.action_space
        self.single_observation_space = single.observation_space
        self.action_space = batch_space(single.action_space, self.num_envs)
        self.observation_space = batch_space(single.observation_space, self.num_envs)
        self._action_scale = single.action_scale
        self._weights = Reward(reward_weights).weights
        self._engine = Engine(self.world, self.num_envs, _count_threads(threads), is_filtered)
        self._generators: list[np.random.Generator | None] = [None] * self.num_envs
        self._rewarded = np.zeros((len(self._weights), self.num_envs))  # the counts that rewards have been given for
        # It is None during each call, so that one that is interrupted cannot be stepped on past the horizon.
        self._rows: Array | None = None

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, Info]:
        """Start an episode in every world.

        Args:
            seed: A seed for each world, or one from which they count up. Without it, each world draws its own.
            options: With a `reset_mask` of shape (B,), only the worlds that it marks are reset.

        Returns:
            The observations, shape (B, N, 46), and an `info` whose `seed` holds that of each new episode.

        Raises:
            CoobsError: A seed or the mask is bad.
        """
        seeds = self._parse_seeds(seed)
        rows = self._engine.make_rows()
        is_reset = np.ones(self.num_envs, dtype=bool)
        if options and "reset_mask" in options:
            is_reset = np.asarray(options["reset_mask"])
            if is_reset.shape != (self.num_envs,) or is_reset.dtype != bool or not is_reset.any():
                raise CoobsError(f"reset_mask must hold {self.num_envs} truth values, of which one or more are true.")
        if not is_reset.all():
            rows[:] = self._require_rows()
        self._rows = None
        info = self._start_episodes(is_reset, seeds, rows)
        self._rows = rows
        return rows.copy(), info

    def step(self, actions: Array) -> tuple[Array, Array, Array, Array, Info]:
        """Drive the robots of every world for `repeat` control steps.

        Args:
            actions: Each robot's velocity in the world's frame [m/s], shape (B, N, 2).

        Returns:
            The observations, the rewards, `terminated`, `truncated` and `info`. For each episode that ends, `info`
            holds the metrics that are counts, such as `tasks_fulfilled`.

        Raises:
            CoobsError: The actions have the wrong shape, or are not finite.
            gymnasium.error.ResetNeeded: There is no episode, or one has ended and autoreset is disabled.
        """
        rows = self._require_rows()
        was_over = self._mark_ended()
        if self._mode == AutoresetMode.DISABLED and was_over.any():
            raise gymnasium.error.ResetNeeded(f"the episode of world {was_over.argmax()} is over: call reset().")
        velocities = self._parse_actions(actions)
        self._rows = None
        self._engine.step(np.flatnonzero(~was_over), velocities, self._repeat, rows)
        rewards = self._collect_rewards()
        terminated = self._mark_ended() & ~was_over
        info = self._describe_ends(terminated) if terminated.any() else {}
        no_seeds = [None] * self.num_envs
        if was_over.any():
            info |= self._start_episodes(was_over, no_seeds, rows)
        if self._mode == AutoresetMode.SAME_STEP and info:
            info = _describe_final(terminated, rows, info) | self._start_episodes(terminated, no_seeds, rows)
        self._rows = rows
        return rows.copy(), rewards, terminated, np.zeros(self.num_envs, dtype=bool), info

    def close(self, **options: Any) -> None:
        """End all episodes. A later `reset` starts afresh."""
        super().close(**options)
        self._rows = None

    def _mark_ended(self) -> Array:
        return self._engine.batch.episodes["step"] == self.world.steps

    def _require_rows(self) -> Array:
        if self._rows is None:
            raise gymnasium.error.ResetNeeded("the environment has no episode, or was interrupted: call reset() first.")
        return self._rows

    def _parse_seeds(self, seed: int | Sequence[int | None] | None) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if isinstance(seed, numbers.Number | str):
            return [parse_seed(seed) + world for world in range(self.num_envs)]
        seeds = [each if each is None else parse_seed(each) for each in np.asarray(seed, dtype=object).ravel()]
        if len(seeds) != self.num_envs:
            raise CoobsError(f"there must be a seed for each of the {self.num_envs} worlds, not {len(seeds)}.")
        return seeds

    def _parse_actions(self, actions: Array) -> Array:
        velocities = np.asarray(actions, dtype=float)
        if velocities.shape != self.action_space.shape:
            raise CoobsError(f"the actions must have shape {self.action_space.shape}, not {velocities.shape}.")
        with np.errstate(over="ignore"):
            velocities = velocities * self._action_scale
        if not np.isfinite(velocities).all():
            world, robot, _ = np.argwhere(~np.isfinite(velocities))[0]
            raise CoobsError(f"the action for {self.world.robots[robot].name} in world {world} is not finite.")
        return as_complex_array(velocities)

    def _start_episodes(self, is_reset: Array, given: Sequence[int | None], rows: Array) -> Info:
        """Reset the marked worlds, each with its given seed or else with the next of its generator."""
        worlds = np.flatnonzero(is_reset)
        seeds = []
        for world in worlds.tolist():
            seed, generator = given[world], self._generators[world]
            if seed is not None or generator is None:
                generator = self._generators[world] = seeding.np_random(seed)[0]
            seeds.append(draw_seed(generator) if seed is None else seed)
        self._engine.reset(worlds, seeds, rows)
        self._rewarded[:, worlds] = 0
        column = np.zeros(self.num_envs, dtype=np.int64 if max(seeds) <= np.iinfo(np.int64).max else object)
        column[worlds] = seeds
        return {"seed": column, "_seed": is_reset.copy()}

    def _collect_rewards(self) -> Array:
        counts = np.array([self._engine.batch.episodes[name] for name in self._weights], dtype=float)
        rewards = (np.array([*self._weights.values()])[:, None] * (counts - self._rewarded)).sum(axis=0)
        self._rewarded = counts
        return rewards

    def _describe_ends(self, terminated: Array) -> Info:
        """Return the counts of the episodes that have ended. No action commits a robot, so there are no regroups."""
        episodes = self._engine.batch.episodes
        counts = {name: np.zeros(self.num_envs, dtype=int) for name in count_events([])}
        for name in counts.keys() & episodes.dtype.names:
            counts[name][terminated] = episodes[name][terminated]
        if self.world.spec.has_task_values:
            counts |= {name: episodes[name] * terminated for name in ("value_total", "value_fulfilled")}
        return counts | {f"_{name}": terminated.copy() for name in counts}


def _describe_final(terminated: Array, rows: Array, info: Info) -> Info:
    """Return what Gymnasium keeps of the episodes that end, if their worlds are reset in the same step."""
    observations = np.full(len(rows), None)
    for world in np.flatnonzero(terminated):
        observations[world] = rows[world].copy()
    return {
        "final_obs": observations,
        "_final_obs": terminated.copy(),
        "final_info": info,
        "_final_info": terminated.copy(),
    }


def _parse_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        names = ", ".join(each.value for each in AutoresetMode)
        raise CoobsError(f"autoreset_mode must be one of {names}, not {mode!r}.") from None


def _count_threads(threads: int | str) -> int:
    if threads != "all":
        return parse_count(threads, 'threads, unless it is "all",')
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count()
