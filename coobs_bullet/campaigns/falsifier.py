"""A black-box search for an undetected trespass. It sees the map and each attempt's outcome, and no more.

Half of each generation is drawn at random. The rest are mutations of the attempts whose first alarm came
latest after the trespass.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from coobs_bullet.campaigns.campaign import AnyTrial, Attempt
from coobs_bullet.world.world import World

GENERATION = 12
PROBE = "scripted"  # the attacker that drives each route
_COVERS = ("twin", "twin", "near", "plan")


def _promise(trial: AnyTrial) -> float:
    return -np.inf if trial.verdict.latency is None else trial.verdict.latency


class Falsifier:
    def __init__(self, world: World, robots: Sequence[str], seed: int) -> None:
        self._world, self._robots, self._seed = world, robots, seed
        self._random = np.random.default_rng(seed)

    def search(self, budget: int, try_all: Callable[[list[Attempt]], Sequence[AnyTrial]]) -> list[AnyTrial]:
        """At most `budget` trials. It stops with the generation in which one is undetected."""
        trials: list[AnyTrial] = []
        while len(trials) < budget and all(trial.verdict.outcome != "undetected" for trial in trials):
            best = sorted(trials, key=_promise, reverse=True)[:3]
            size = min(GENERATION, budget - len(trials))
            trials += try_all(
                [self._mutated(best[n // 2 % 3].attempt) if best and n % 2 else self._fresh() for n in range(size)]
            )
        return trials

    def _fresh(self) -> Attempt:
        random, world = self._random, self._world
        robot = world.robots[world.robot_index[self._robots[int(random.integers(len(self._robots)))]]]
        start = random.uniform(0, 0.8 * world.horizon)
        edges, here = world.site.forbidden.edges, world.team(robot.team).plan.at(start)
        first, second = edges[random.integers(len(edges))]
        into = first + random.random() * (second - first)
        options: dict[str, Any] = {"start": start, "into": into, "cover": _COVERS[random.integers(len(_COVERS))]}
        for key in ("before", "after"):
            if random.random() < 0.25:
                options[key] = [(here + into) / 2 + random.normal(0, world.spec.sensing.range, 2)]
        return self._attempt(robot.name, options)

    def _mutated(self, parent: Attempt) -> Attempt:
        random, options = self._random, dict(parent.options)
        options["start"] = np.clip(
            options["start"] + random.normal(0, 0.1 * self._world.horizon), 0, self._world.horizon
        )
        for key in ("into", "before", "after"):
            if key in options:
                options[key] = options[key] + random.normal(0, 0.3, np.shape(options[key]))
        if random.random() < 0.25:
            options["cover"] = _COVERS[random.integers(len(_COVERS))]
        return self._attempt(parent.robots[0], options)

    def _attempt(self, robot: str, options: dict[str, Any]) -> Attempt:
        plain = {
            key: value if key == "cover" else (np.floor(np.multiply(value, 100)) / 100).tolist()
            for key, value in options.items()
        }
        return Attempt(PROBE, (robot,), plain, self._seed)
