"""Gymnasium wrappers that put the security layer between a learner and the robots."""

from __future__ import annotations

from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import MultiDiscrete
from gymnasium.utils import RecordConstructorArgs

from coobs_bullet.envs.driver import PolicyDriver
from coobs_bullet.envs.features import TASKS, Features
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Observation, Task
from coobs_bullet.policies.bases import ChoosingPolicy, FilteredPolicy


class _Wisher(FilteredPolicy):
    order: Any = None

    def wish(self, obs: Observation) -> Any:
        return self.order


class _Picker(ChoosingPolicy):
    order: str | None = None

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        self.features = Features(briefing)

    def choose(self, obs: Observation, admitted: tuple[Task, ...]) -> Task | None:
        return next((task for task in admitted if task.name == self.order), None)


class _Guarded(gymnasium.Wrapper, RecordConstructorArgs):
    """Each robot runs a policy that takes its orders from the learner, for `repeat` control steps an action."""

    def __init__(self, env: gymnasium.Env, policy: type, repeat: int) -> None:
        if not (isinstance(repeat, int) and repeat >= 1):
            raise CoobsError(f"repeat must be a whole number from 1 up, not {repeat!r}.")
        RecordConstructorArgs.__init__(self, repeat=repeat)
        gymnasium.Wrapper.__init__(self, env)
        self._driver, self._repeat = PolicyDriver(env, policy), repeat
        self._core: Any = env.unwrapped

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.env, self._repeat)

    def _carry_out(self, orders: list[Any]) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        for policy, order in zip(self._driver._policies(), orders, strict=True):
            policy.order = order
        total = 0.0
        for _ in range(self._repeat):
            obs, reward, terminated, truncated, info = self.env.step(self._driver.act())
            total += float(reward)
            if terminated or truncated:
                break
        return obs, total, terminated, truncated, info


class FilterActions(_Guarded):
    """Passes any (N, 2) action through the CBF security filter, as `FilteredPolicy` does."""

    def __init__(self, env: gymnasium.Env, repeat: int = 1) -> None:
        super().__init__(env, _Wisher, repeat)

    def step(self, action: Array) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        return self._carry_out(self._core.checked_action(action).tolist())


class ChooseTasks(_Guarded):
    """The learner only picks tasks: for each robot 0 for none, or k for the k-th task in its observation."""

    def __init__(self, env: gymnasium.Env, repeat: int = 10) -> None:
        super().__init__(env, _Picker, repeat)
        self.action_space = MultiDiscrete([TASKS + 1] * len(self._core.world.robots))

    def step(self, action: Array) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if not self.action_space.contains(np.asarray(action)):
            raise CoobsError(f"the action must be a whole number from 0 to {TASKS} for each robot, not {action!r}.")
        robots = zip(self._driver._policies(), self._core.simulation.observations, action, strict=True)
        menus = (([None, *(task.name for task in p.features.nearest_tasks(obs))], pick) for p, obs, pick in robots)
        return self._carry_out([menu[pick] if pick < len(menu) else None for menu, pick in menus])
