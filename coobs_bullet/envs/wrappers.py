"""Wrappers that put the security layer between a learner and the robots."""

from __future__ import annotations

from typing import Any, Generic, TypeVar, cast

import gymnasium
import numpy as np
from gymnasium.spaces import MultiDiscrete
from gymnasium.utils import RecordConstructorArgs

from coobs_bullet.envs.driver import PolicyDriver
from coobs_bullet.envs.features import MAX_TASKS, Features
from coobs_bullet.envs.gym import CoObsEnv, Transition
from coobs_bullet.envs.parallel import CoObsParallelEnv
from coobs_bullet.errors import CoobsError
from coobs_bullet.files.arguments import parse_count
from coobs_bullet.geometry.points import Array, Point, as_point
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Observation, Task
from coobs_bullet.policies.bases import ChoosingPolicy, FilteredPolicy
from coobs_bullet.utils.copying import Memo, copy_attributes


class _ExternalVelocity(FilteredPolicy):
    """A policy that filters a velocity which is set from outside."""

    external_velocity: Point

    def wish(self, obs: Observation) -> Point:
        return self.external_velocity


class _ExternalChoice(ChoosingPolicy):
    """A policy that asks for a task which is chosen from outside, whenever that task is admitted."""

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        self._features = Features(briefing)
        self._chosen_name: str | None = None

    def set_choice(self, obs: Observation, number: int) -> None:
        """Choose the task with this number among the features of `obs`, from 1. Any other number chooses none."""
        tasks = self._features.list_nearest_tasks(obs)
        self._chosen_name = tasks[number - 1].name if 1 <= number <= len(tasks) else None

    def choose(self, obs: Observation, admitted: tuple[Task, ...]) -> Task | None:
        return next((task for task in admitted if task.name == self._chosen_name), None)


_ExternalPolicy = TypeVar("_ExternalPolicy", _ExternalVelocity, _ExternalChoice)


class _PolicyWrapper(gymnasium.Wrapper, RecordConstructorArgs, Generic[_ExternalPolicy]):
    """A wrapper in which each robot runs a policy that the learner instructs, for `repeat` control steps an action."""

    def __new__(cls, env: Any, *arguments: Any, **options: Any) -> Any:
        """Wrap a PettingZoo environment on its inside, so that the result is a PettingZoo environment too."""
        if isinstance(env, CoObsParallelEnv):
            return CoObsParallelEnv(cls(env.gymnasium_env, *arguments, **options))
        if isinstance(env, gymnasium.Env) and isinstance(env.unwrapped, CoObsEnv):
            return super().__new__(cls)
        raise CoobsError(
            f"{cls.__name__} wraps CoObs-v0, or `parallel_env` before any other wrapper, and not {type(env).__name__}. "
            "For the security filter in CoObsBatch-v0, pass security_filter=True to `make_vec`."
        )

    def __init__(self, env: gymnasium.Env, policy: type[_ExternalPolicy], repeat: int) -> None:
        repeat = parse_count(repeat, "repeat")
        RecordConstructorArgs.__init__(self, repeat=repeat)
        gymnasium.Wrapper.__init__(self, env)
        self._driver = PolicyDriver(env, policy)
        self._repeat = repeat
        self._base_env = cast(CoObsEnv, env.unwrapped)

    def __reduce__(self) -> tuple[type, tuple[gymnasium.Env, int]]:
        return type(self), (self.env, self._repeat)

    def __deepcopy__(self, memo: Memo) -> _PolicyWrapper[_ExternalPolicy]:
        return copy_attributes(self, memo)

    def _list_policies(self) -> list[_ExternalPolicy]:
        return cast("list[_ExternalPolicy]", self._driver.list_policies())

    def _run_policies(self) -> Transition:
        """Step `repeat` times or to the end of the episode, and add up the rewards."""
        total_reward = 0.0
        for _ in range(self._repeat):
            obs, reward, terminated, truncated, info = self.env.step(self._driver.act())
            total_reward += float(reward)
            if terminated or truncated:
                break
        return obs, total_reward, terminated, truncated, info


class FilterActions(_PolicyWrapper[_ExternalVelocity]):
    """A wrapper that passes the learner's velocities through the CBF security filter, as `FilteredPolicy` does.

    Each team's first robot is kept on its plan, and the others are brought back by their regroup deadlines. To score
    what was learned with `run`, put it in the `wish` method of a `FilteredPolicy`.
    """

    def __init__(self, env: gymnasium.Env, repeat: int = 1) -> None:
        """Wrap an environment.

        Args:
            env: A `coobs_bullet:CoObs-v0` environment. Given a `parallel_env`, the result is a PettingZoo environment.
            repeat: The number of control steps for which one action holds.

        Raises:
            CoobsError: `repeat` is not a whole number from 1 up.
        """
        super().__init__(env, _ExternalVelocity, repeat)

    def step(self, action: Array) -> Transition:
        """Drive the robots for `repeat` control steps, as near to the action as the filter allows.

        Args:
            action: The velocity that each of the N robots would like, in the world's frame [m/s], shape (N, 2), or
                (N, 3) in a world with a ceiling.

        Returns:
            What the environment returned for the last of those steps, with the sum of their rewards.

        Raises:
            CoobsError: The action has the wrong shape, or is not finite.
        """
        velocities = self._base_env.parse_action(action).tolist()
        for policy, velocity in zip(self._list_policies(), velocities, strict=True):
            policy.external_velocity = as_point(velocity)
        return self._run_policies()


class ChooseTasks(_PolicyWrapper[_ExternalChoice]):
    """A wrapper in which the learner only chooses tasks, as a `ChoosingPolicy` does.

    Admission, the anchor's grant, driving and the regroup deadlines stay those of the policy `coobs`. To score what
    was learned with `run`, put it in the `choose` method of a `ChoosingPolicy`.

    Attributes:
        action_space: A whole number from 0 to 4 for each of the N robots, shape (N,).
    """

    def __init__(self, env: gymnasium.Env, repeat: int = 10) -> None:
        """Wrap an environment.

        Args:
            env: A `coobs_bullet:CoObs-v0` environment. Given a `parallel_env`, the result is a PettingZoo environment.
            repeat: The number of control steps for which one action holds.

        Raises:
            CoobsError: `repeat` is not a whole number from 1 up.
        """
        super().__init__(env, _ExternalChoice, repeat)
        self.action_space = MultiDiscrete([MAX_TASKS + 1] * len(self._base_env.world.robots))

    def step(self, action: Array) -> Transition:
        """Let each robot ask for its chosen task, and run for `repeat` control steps.

        Args:
            action: For each robot, 0 for no task, or k for the k-th task in its row of the observation, shape (N,). A
                task that is absent, or that the robot does not admit, counts as none.

        Returns:
            What the environment returned for the last of those steps, with the sum of their rewards.

        Raises:
            CoobsError: The action is not in the action space.
        """
        if not self.action_space.contains(np.asarray(action)):
            raise CoobsError(f"the action must be a whole number from 0 to {MAX_TASKS} for each robot, not {action!r}.")
        observations = self._base_env.simulation.observations
        for policy, obs, number in zip(self._list_policies(), observations, action, strict=True):
            policy.set_choice(obs, int(number))
        return self._run_policies()
