"""A PyBullet testbed for multi-robot teams secured by co-observation.

The names in `__all__` are the public API; docs/python.md describes them. Submodules are not.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

import gymnasium

from coobs_bullet.errors import CoobsError, PlanError, PluginError, WorldError
from coobs_bullet.utils.version import __version__ as __version__

if TYPE_CHECKING:
    from coobs_bullet.envs.driver import PolicyDriver
    from coobs_bullet.envs.features import Features
    from coobs_bullet.envs.parallel import parallel_env
    from coobs_bullet.envs.wrappers import ChooseTasks, FilterActions
    from coobs_bullet.interface.briefing import Briefing
    from coobs_bullet.interface.observation import Observation, Task
    from coobs_bullet.planning.planner import plan_world
    from coobs_bullet.policies.bases import ChoosingPolicy, FilteredPolicy
    from coobs_bullet.policies.coobs import Coobs
    from coobs_bullet.runner.check import check_plan
    from coobs_bullet.runner.result import Result, load_run
    from coobs_bullet.runner.run import run
    from coobs_bullet.sweeps.results import Sweep, load_sweep
    from coobs_bullet.sweeps.sweep import sweep
    from coobs_bullet.world.loading import load_world
    from coobs_bullet.world.world import World

__all__ = [
    "Briefing",
    "ChooseTasks",
    "ChoosingPolicy",
    "Coobs",
    "CoobsError",
    "Features",
    "FilterActions",
    "FilteredPolicy",
    "Observation",
    "PlanError",
    "PluginError",
    "PolicyDriver",
    "Result",
    "Sweep",
    "Task",
    "World",
    "WorldError",
    "check_plan",
    "load_run",
    "load_sweep",
    "load_world",
    "parallel_env",
    "plan_world",
    "run",
    "sweep",
]

# Loaded on first use, so that importing the package stays quick.
_HOMES = {
    "ChooseTasks": "envs.wrappers",
    "FilterActions": "envs.wrappers",
    "ChoosingPolicy": "policies.bases",
    "FilteredPolicy": "policies.bases",
    "Coobs": "policies.coobs",
    "Features": "envs.features",
    "parallel_env": "envs.parallel",
    "Task": "interface.observation",
    "Briefing": "interface.briefing",
    "Observation": "interface.observation",
    "PolicyDriver": "envs.driver",
    "Result": "runner.result",
    "World": "world.world",
    "check_plan": "runner.check",
    "load_run": "runner.result",
    "load_world": "world.loading",
    "run": "runner.run",
    "plan_world": "planning.planner",
    "Sweep": "sweeps.results",
    "load_sweep": "sweeps.results",
    "sweep": "sweeps.sweep",
}

gymnasium.register("CoObs-v0", entry_point="coobs_bullet.envs.gym:CoObsEnv")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
