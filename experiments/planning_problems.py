"""Planning problems that are known to have a solution. They are drawn with none of the planner's code.

A secure plan for 2 to 6 lone robots is drawn at random. The problem keeps only some of its points, as routes.
"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from coobs_bullet.errors import WorldError
from coobs_bullet.geometry.points import Array, compute_norms
from coobs_bullet.security.analysis import analyse_plan
from coobs_bullet.world.loading import load_world
from coobs_bullet.world.plan import Plan

SIZE, SPEED = 10.0, 0.35
_MARGIN = 0.2


def _wandering(random: np.random.Generator, count: int, horizon: float) -> list[Plan]:
    """At each beat, robots that can reach each other may meet; the others go where they like."""
    beats = np.linspace(0, horizon, int(random.integers(4, 8)))
    stride = SPEED * beats[1]
    places = [random.uniform(2, SIZE - 2, 2) + random.uniform(-2, 2, (count, 2))]

    def offset(most: float, least: float = 0.0) -> Array:
        angle = random.uniform(0, 2 * np.pi)
        return random.uniform(least, most) * np.array([np.cos(angle), np.sin(angle)])

    for _ in beats[1:]:
        now, free = places[-1], set(range(count))
        then = now + [offset(stride, 0.5 * stride) for _ in now]
        for a, b in random.permutation(list(itertools.combinations(range(count), 2))).tolist():
            pair = (now[a] + now[b]) / 2 + offset(stride) + np.outer([1, -1], offset(0.36, 0.24))
            if {a, b} <= free and compute_norms(pair - now[[a, b]]).max() <= stride and random.random() < 0.8:
                then[[a, b]], free = pair, free - {a, b}
        places.append(then)
    return [Plan(np.column_stack([beats, path])) for path in np.array(places).swapaxes(0, 1)]


def _blocks(random: np.random.Generator, count: int, paths: Any, gap: float) -> list[dict[str, Any]]:
    found = []
    for centre in random.uniform(0.8, SIZE - 0.8, (30, 2)):
        half = random.uniform(0.2, 0.7, 2)
        shape = affinity.rotate(shapely.box(*centre - half, *centre + half), random.uniform(0, 90))
        if shape.distance(paths) > gap:
            found.append({"polygon": shapely.get_coordinates(shape)[:-1].round(3).tolist()})
    return found[:count]


def _is_secure(keys: dict[str, Any], plans: list[Any], margin: float) -> bool:
    teams = [{"name": f"r{index}", "plan": rows} for index, rows in enumerate(plans)]
    legs = analyse_plan(load_world(keys | {"teams": teams})).legs
    return all(leg.margin is not None and leg.margin > margin for leg in legs)


def planning_problem(number: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys of the problem, and of one solution. Driving straight along the routes at an even pace is insecure."""
    random, count = np.random.default_rng([7, number]), 2 + number % 5
    while True:
        horizon = float(random.choice([20, 25, 30]))
        plans = _wandering(random, count, horizon)
        paths = np.array([plan.at(np.arange(0, horizon, 0.1)) for plan in plans])
        apart = min(compute_norms(a - b).min() for a, b in itertools.combinations(paths, 2))
        if apart < 0.35 or paths.min() < 0.4 or paths.max() > SIZE - 0.4:
            continue
        lines = shapely.MultiLineString([plan.rows[:, 1:] for plan in plans])
        routes = [
            plan.rows[
                [0, *sorted(random.choice(range(1, len(plan.rows) - 1), random.integers(3), False)), -1], 1:
            ].round(3)
            for plan in plans
        ]
        direct = []
        for route in routes:
            along = np.append(0, compute_norms(np.diff(route, axis=0)).cumsum())
            direct.append(Plan(np.column_stack([along / along[-1] * horizon, route])))
        keys: dict[str, Any] = {"format": 1, "name": f"problem-{number}", "bounds": [0, 0, SIZE, SIZE]}
        keys |= {"horizon": horizon, "v_max": 0.5, "obstacles": _blocks(random, int(random.integers(5)), lines, 0.3)}
        for _ in range(5):
            keys["forbidden"] = _blocks(random, int(random.integers(1, 3)), lines, 0.5)
            try:
                if not _is_secure(keys, [plan.rows for plan in plans], _MARGIN):
                    continue
                if _is_secure(keys | {"obstacles": []}, [plan.rows for plan in direct], 0.0):
                    continue
            except WorldError:
                continue
            teams = [{"name": f"r{index}", "route": route.tolist()} for index, route in enumerate(routes)]
            solution = [{"name": f"r{index}", "plan": plan.rows.tolist()} for index, plan in enumerate(plans)]
            return keys | {"teams": teams}, keys | {"teams": solution}
