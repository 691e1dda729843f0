"""The PettingZoo face: an agent per robot."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from pettingzoo import ParallelEnv

from coobs_bullet.envs.gym import CoObsEnv
from coobs_bullet.errors import CoobsError, suggest_names
from coobs_bullet.geometry.points import Array, parse_point
from coobs_bullet.world.loading import WorldLike


class CoObsParallelEnv(ParallelEnv):
    """Each agent has its row of the Gymnasium environment's action and observation. All share the reward."""

    def __init__(self, env: CoObsEnv) -> None:
        self._env, self.world, self.render_mode = env, env.world, env.render_mode
        self.metadata = env.metadata | {"name": "coobs_v0"}
        self.possible_agents = list(env.world.robot_index)
        self.agents: list[str] = []
        self.state_space = env.observation_space
        self.observation_spaces = {name: _row(env.observation_space, i) for name, i in env.world.robot_index.items()}
        self.action_spaces = {name: _row(env.action_space, i) for name, i in env.world.robot_index.items()}

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, Any]:
        self._rows, info = self._env.reset(seed=seed, options=options)
        self.agents = list(self.possible_agents)
        return dict(zip(self.agents, self._rows, strict=True)), {name: dict(info) for name in self.agents}

    def step(self, actions: Mapping[str, Any]) -> tuple[Any, Any, Any, Any, Any]:
        self._env.require_simulation()
        names = self.possible_agents
        for name in sorted(actions.keys() ^ set(names), key=str):
            problem = "there is no action for" if name in names else "unknown agent"
            raise CoobsError(f"{problem} {name!r}. {suggest_names(name, names)}")
        try:
            velocities = [parse_point(actions[name], f"the action of {name}") for name in names]
        except ValueError as error:
            raise CoobsError(f"{error}.") from None
        self._rows, reward, done, _, info = self._env.step(np.array(velocities))
        self.agents = [] if done else self.agents
        rewards, ended, cut = (dict.fromkeys(names, value) for value in (reward, done, False))
        return dict(zip(names, self._rows, strict=True)), rewards, ended, cut, {name: dict(info) for name in names}

    def state(self) -> Array:
        """All agents' observations, for a centralised critic."""
        self._env.require_simulation()
        return self._rows.copy()

    def render(self) -> Any:
        return self._env.render()

    def close(self) -> None:
        self.agents = []
        self._env.close()


def _row(space: Any, index: int) -> Box:
    return Box(space.low[index], space.high[index])


def parallel_env(
    world: WorldLike = "paper",
    robot: str | None = None,
    reward_weights: Mapping[str, float] | None = None,
    render_mode: str | None = None,
) -> CoObsParallelEnv:
    """A PettingZoo parallel environment. The arguments are those of `coobs_bullet:CoObs-v0`."""
    return CoObsParallelEnv(CoObsEnv(world, robot, reward_weights, render_mode))
