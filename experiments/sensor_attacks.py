"""Attacks under a real sensor: those that are deeper than the guarantee's depth, and what gets through when shallower.

Most are on *edge worlds*, whose forbidden region is as near as the honest run allows. Those leave an attacker the most
room, and the check would refuse many of them for their false alarms.
"""

from __future__ import annotations

import itertools
from collections import Counter
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import beta

import coobs_bullet as cb
from coobs_bullet.geometry.depth import measure_depth
from coobs_bullet.interface.record import Record
from coobs_bullet.referee.outcome import classify_attack
from coobs_bullet.runner.attack import Attack
from coobs_bullet.runner.episode import Episode
from coobs_bullet.runner.fleet import PolicyFactory
from coobs_bullet.simulation.simulation import Simulation
from coobs_bullet.world.loading import replace_robots
from experiments.study import SECURE_WORLDS, print_table, run_cases, save_figure

SCALES = {"tags": (0.5, 10), "utias": (0.1, 50)}  # v_max [m/s] and the horizon [s] of an edge world
EDGE_WORLDS = 56
DEEP_ATTACKS = 20  # on each edge world
SHALLOW_SHARES = (0.1, 0.3, 0.5, 0.8)  # of the guarantee's depth, for which shallow attacks aim
DEPTH_BINS = (0, 0.25, 0.5, 0.75, 1)  # of that depth, for how deep they got
ATTACKERS = ("liar", "forced", "bold", "liar", "forced", "cautious")
LIAR_EFFORT = 8
FULL_EFFORT = 200
FULL_EFFORT_EVERY = 14  # worlds
ON_WHEELS_EVERY = 5  # worlds
_BISECTIONS = 7
_NEAREST_M, _FURTHEST_M = 0.25, 3.2


def make_edge_world(sensor: str, number: int, distance: float) -> cb.World:
    """Return a world in which 1 to 3 robots drive along a region at a distance [m], watched by up to 2 cameras."""
    random = np.random.default_rng([2, number])
    v_max, horizon = SCALES[sensor]
    way = random.uniform(0, 0.25) * v_max * horizon
    cameras = [{"at": [x, distance + 1], "range": random.uniform(1.05, 1.5)} for x in (-way, way)]
    keys = {
        "format": 1,
        "name": f"edge-{number}",
        "bounds": [-6, -3, 6, 9],
        "horizon": horizon,
        "v_max": v_max,
        "robot": "ideal" if number % ON_WHEELS_EVERY else "diffdrive",
        "physics": {"control_rate": 10},
        "reachability": str(random.choice(["ellipse", "geodesic"])),
        "forbidden": [{"polygon": [[-5, -2], [5, -2], [5, 0], [-5, 0]]}],
        "cameras": cameras[: random.integers(3)],
        "teams": [{"name": "a", "robots": 1 + number % 3, "plan": [[0, -way, distance], [horizon, way, distance]]}],
    }
    return cb.load_world(keys, sensing=sensor)


def find_edge(sensor: str, number: int) -> cb.World:
    """Return the edge world whose region is as near as it can be without an alarm in the honest run."""
    near, far = _NEAREST_M, _FURTHEST_M
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        if cb.run(make_edge_world(sensor, number, middle), seed=number).metrics["alarms"]:
            near = middle
        else:
            far = middle
    return make_edge_world(sensor, number, far)


def run_attack(episode: Episode, twin: Record, attack: Attack) -> dict[str, Any]:
    """Run an attack until it is detected and has been deeper than the guarantee's depth, or else to the horizon."""
    site = episode.world.site
    robot = episode.world.robot_index[attack.compromised[0]]
    deepest = 0.0

    def is_settled(simulation: Simulation) -> bool:
        nonlocal deepest
        position = simulation.positions[robot]
        if site.forbidden.contains_point(position):
            deepest = max(deepest, measure_depth(site.forbidden.shape, site.free, np.array([position])))
        if deepest <= site.depth or not any(event["kind"] == "alarm" for event in simulation.log.events):
            return False
        return classify_attack(simulation.make_partial_record(), twin).outcome == "detected"

    verdict = classify_attack(episode.run_attacked(attack, twin, is_settled), twin)
    facts = {"world": episode.world.name, "attacker": attack.name, "options": attack.options}
    return facts | {"outcome": verdict.outcome, "reached": deepest, "is_deep": deepest > site.depth}


def attack_deeply(episode: Episode, twin: Record, count: int, full_effort: bool) -> list[dict[str, Any]]:
    """Make attacks that aim a little deeper than the guarantee's depth, with each robot in turn."""
    world = episode.world
    random = np.random.default_rng(episode.seed)
    trials = []
    for index in range(count):
        attacker = ATTACKERS[index % len(ATTACKERS)]
        options: dict[str, Any] = {"start": round(random.uniform(0, 0.2 * world.horizon), 2)}
        if attacker == "liar":
            options = {"search": index, "effort": FULL_EFFORT if full_effort and not index else LIAR_EFFORT}
        elif attacker == "forced":
            options["cover"] = str(random.choice(["twin", "near", "plan"]))
        elif attacker == "cautious":
            options["optimism"] = world.horizon
        robot = world.robots[int(random.integers(len(world.robots)))].name
        trials.append(run_attack(episode, twin, Attack(world, attacker, options, robot)))
    return trials


def attack_edge_world(sensor: str, number: int) -> dict[str, list[dict[str, Any]]]:
    """Make the deep and the shallow attacks on one edge world."""
    world = find_edge(sensor, number)
    episode = Episode(world, PolicyFactory("coobs"), number)
    twin = episode.run_honestly()
    robot = world.robots[0].name
    shallow = []
    for share in SHALLOW_SHARES:
        for attacker, options in (("liar", {"effort": LIAR_EFFORT}), ("forced", {})):
            attack = Attack(world, attacker, options | {"depth": share * world.site.depth}, robot)
            shallow.append(run_attack(episode, twin, attack))
    return {"deep": attack_deeply(episode, twin, DEEP_ATTACKS, number % FULL_EFFORT_EVERY == 0), "shallow": shallow}


def attack_shipped_world(sensor: str, name: str, seed: int) -> list[dict[str, Any]]:
    """Make deep attacks on a shipped world, whose robots leave their teams for tasks."""
    episode = Episode(replace_robots(cb.load_world(name, sensing=sensor), "ideal"), PolicyFactory("coobs"), seed)
    return attack_deeply(episode, episode.run_honestly(), 2 * len(ATTACKERS), full_effort=False)


def main(edge_worlds: int = EDGE_WORLDS) -> None:
    """Print the tables, and draw the curve."""
    figure = Figure(figsize=(8, 3), layout="constrained")
    shipped = {"tags": [(name, 0) for name in SECURE_WORLDS], "utias": [("utias", seed) for seed in range(3)]}
    for sensor, axes in zip(SCALES, figure.subplots(1, len(SCALES), sharey=True), strict=True):
        edges = run_cases(attack_edge_world, [(sensor, number) for number in range(edge_worlds)])
        others = run_cases(attack_shipped_world, [(sensor, *case) for case in shipped[sensor]])
        trials = [trial for edge in edges for trials in edge.values() for trial in trials]
        show_deep_attacks(sensor, trials + [trial for trials in others for trial in trials])
        depth = make_edge_world(sensor, 0, _FURTHEST_M).site.depth
        depths, shares = show_shallow_attacks(trials, depth)
        axes.plot(depths, shares, marker="o")
        axes.axvline(depth, color="grey", linestyle="--", label="the guarantee's depth")
        axes.set(title=sensor, xlabel="depth of the trespass (m)", xlim=0)
    figure.axes[0].set(ylabel="trespasses undetected (%)")
    figure.axes[0].legend(frameon=False)
    save_figure(figure, "shallow-trespasses")


def show_deep_attacks(sensor: str, trials: list[dict[str, Any]]) -> None:
    """Print how many of the trespasses that got deeper than the guarantee's depth went undetected."""
    deep = [trial for trial in trials if trial["is_deep"]]
    missed = [trial for trial in deep if trial["outcome"] == "undetected"]
    bound = beta.ppf(0.95, len(missed) + 1, len(deep) - len(missed))
    print(f"{sensor}: {len(missed)} undetected of {len(deep)} deep trespasses, with a 95% upper bound of {bound:.2%}.")
    print("By attacker:", Counter(trial["attacker"] for trial in deep), "Undetected:", missed)
    print("On shipped worlds:", sum(not trial["world"].startswith("edge") for trial in deep))
    undetected = [trial["reached"] for trial in trials if trial["outcome"] == "undetected"]
    print(f"The deepest undetected trespass: {max(undetected, default=0):.3f} m", flush=True)


def show_shallow_attacks(trials: list[dict[str, Any]], depth: float) -> tuple[list[float], list[float]]:
    """Print the table of shallow trespasses, and return each bin's middle [m] and its percentage undetected."""
    middles, shares, rows = [], [], []
    for low, high in itertools.pairwise(depth * share for share in DEPTH_BINS):
        outcomes = [trial["outcome"] for trial in trials if low < trial["reached"] <= high]
        middles.append((low + high) / 2)
        shares.append(100 * outcomes.count("undetected") / max(len(outcomes), 1))
        rows.append((f"{low:.3f} to {high:.3f}", len(outcomes), outcomes.count("undetected")))
    print_table(("Depth reached (m)", "Trespasses", "Undetected"), rows)
    return middles, shares


if __name__ == "__main__":
    main()
