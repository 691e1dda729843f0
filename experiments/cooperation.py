"""Whether `coobs-plus` is clean and secure on worlds that it was not tuned on. Name a part to run only that."""

from __future__ import annotations

import sys
from collections import Counter
from typing import Any

import numpy as np
from scipy.stats import beta

import coobs_bullet as cb
from coobs_bullet.attacks.hijacking import Twin
from coobs_bullet.interface.pairs import list_pairs
from coobs_bullet.runner.attack import Attack
from coobs_bullet.runner.episode import Episode
from coobs_bullet.runner.fleet import PolicyFactory
from experiments.study import ROOT, VIOLATIONS, draw_sheet, print_table, run_cases
from experiments.varied import make_varied_world

FIRST_WORLD = 2000  # The policy was tuned on worlds with lower numbers.
WORLDS = 250
COMPARED_EVERY = 4  # One world in so many is also run with `coobs`, and with a radio that loses most messages.
LOSSY = {"radio.loss": 0.9, "radio.between_teams": {"loss": 0.9}}
PAIR_WORLDS = 36
ATTACKED_WORLDS = 60
ATTACKS = {"pair": 20, "generated": 10}  # on each world of a kind
MOST_ATTACKED_ROBOTS = 7
LIAR_EFFORT = 12


def run_honestly(number: int) -> dict[str, Any] | None:
    """Run a generated world on wheels, unless the analysis refuses it or warns of it."""
    world = make_varied_world(number)
    check = cb.check_plan(world, runs=0)
    if not check.secure or check.warnings:
        return None
    worlds = {"coobs-plus": cb.load_world(world, {"radio.between_teams": bool(number % 2)})}
    if number % COMPARED_EVERY == 0:
        worlds |= {"coobs": world, "coobs-plus with loss": cb.load_world(world, LOSSY)}
    runs = {name: cb.run(each, name.partition(" ")[0], number) for name, each in worlds.items()}
    return {"world": world.name} | {name: count_results(result) for name, result in runs.items()}


def count_results(result: cb.Result) -> dict[str, int]:
    """Return a run's tasks and violations, and how often it cooperated."""
    transfers = Counter(event["accepted"] for event in result.events_of("transfer"))
    counts = {key: result.metrics[key] for key in ("tasks_total", "tasks_fulfilled", *VIOLATIONS)}
    return counts | {
        "escorts": len(list_pairs(result.events)),
        "transfers": transfers[True],
        "refused": transfers[False],
    }


def make_pair_world(number: int) -> cb.World:
    """Return a small world whose tasks lie so near a forbidden strip that they take an escort."""
    random = np.random.default_rng([3, number])
    places = [(side * random.uniform(2, 3), random.uniform(0.4, 0.9)) for side in (-1, 1)]
    return cb.load_world(
        {
            "format": 1,
            "name": f"pair-{number}",
            "bounds": [-5, -2, 5, 6],
            "horizon": 16,
            "v_max": 0.5,
            "robot": "diffdrive" if number % 6 == 0 else "ideal",
            "physics": {"control_rate": 10},
            "forbidden": [{"rect": [-5, -2, 5, 0]}],
            "cameras": [{"at": [0, 3.5], "range": 1.5}],
            "teams": [{"name": "a", "robots": 3, "plan": [[0, 0, random.uniform(2.3, 2.8)]]}],
            "tasks": [{"at": place} for place in places],
        }
    )


def attack(kind: str, number: int) -> list[dict[str, Any]]:
    """Attack the spare robots of one world in turn, with `oracle` once each, and then with `liar` and `forced`."""
    world = make_pair_world(number) if kind == "pair" else make_varied_world(number, "ideal")
    check = cb.check_plan(world, runs=0)
    if not check.secure or check.warnings or len(world.robots) > MOST_ATTACKED_ROBOTS:
        return []
    episode = Episode(world, PolicyFactory("coobs-plus"), number)
    twin = episode.run_honestly()
    robots = [robot.name for robot in world.robots if robot.rank > 0 or kind == "generated"]
    random = np.random.default_rng(number)
    attacks = [Attack(world, "oracle", {}, robot) for robot in robots]
    for index in range(ATTACKS[kind]):
        robot = robots[index // 2 % len(robots)]
        legs = Twin(twin, robot).paired_legs
        start = random.uniform(legs[0].start, legs[1 % len(legs)].start + 1) if legs else random.uniform(0, 8)
        options: dict[str, Any] = {"start": round(start, 2), "cover": str(random.choice(["twin", "near", "plan"]))}
        if index % 2:
            options = {"search": index, "effort": LIAR_EFFORT}
        attacks.append(Attack(world, "liar" if index % 2 else "forced", options, robot))
    trials = []
    for each in attacks:
        verdict = episode.find_verdict(each, twin)
        legs = Twin(twin, each.compromised[0]).paired_legs
        in_pair = verdict.left is not None and any(leg.start - world.dt <= verdict.left < leg.end for leg in legs)
        trials.append({"world": world.name, "attacker": each.name, "outcome": verdict.outcome, "in_pair": in_pair})
    return trials


def main(parts: list[str]) -> None:
    """Print the tables of the parts `honest` and `attacks`, and draw the `picture`."""
    if "honest" in parts:
        show_honest_runs()
    if "attacks" in parts:
        show_attacks()
    if "picture" in parts:
        draw_picture()


def draw_picture() -> None:
    """Draw two moments of one run for the manual: an escort, and two transfers."""
    result = cb.run(cb.load_world(ROOT / "experiments" / "patrol.yaml", {"radio.between_teams": True}), "coobs-plus", 9)
    draw_sheet([[(result, 13.0), (result, 27.0)]], "cooperation")


def show_honest_runs() -> None:
    """Print the totals of each policy, and every run that was not clean or served less than `coobs`."""
    worlds = [each for each in run_cases(run_honestly, [(FIRST_WORLD + number,) for number in range(WORLDS)]) if each]
    compared = [each for each in worlds if "coobs" in each]
    groups = [("all", "coobs-plus", worlds)]
    groups += [("compared", name, compared) for name in ("coobs", "coobs-plus", "coobs-plus with loss")]
    keys = list(worlds[0]["coobs-plus"])
    rows = [
        (label, name, len(runs), *(sum(run[name][key] for run in runs) for key in keys)) for label, name, runs in groups
    ]
    print_table(("Worlds", "Policy", "Runs", *keys), rows)
    for each in worlds:
        for name, counts in each.items():
            if name != "world" and any(counts[key] for key in VIOLATIONS):
                print("Not clean:", each["world"], name, counts)
    for each in compared:
        served = [each[name]["tasks_fulfilled"] for name in ("coobs", "coobs-plus")]
        if served[1] < served[0]:
            print("Fewer than coobs:", each["world"], served)


def show_attacks() -> None:
    """Print the outcomes by attacker."""
    cases = [("pair", number) for number in range(PAIR_WORLDS)]
    cases += [("generated", FIRST_WORLD + number) for number in range(ATTACKED_WORLDS)]
    trials = [trial for trials in run_cases(attack, cases) for trial in trials]
    outcomes = ("deterred", "aborted", "detected", "undetected")
    rows = []
    for attacker in ("oracle", "liar", "forced"):
        counts = Counter(trial["outcome"] for trial in trials if trial["attacker"] == attacker)
        rows.append((attacker, *(counts[outcome] for outcome in outcomes)))
    print_table(("Attacker", *outcomes), rows)
    trespasses = [trial for trial in trials if trial["outcome"] in ("detected", "undetected")]
    missed = [trial for trial in trespasses if trial["outcome"] == "undetected"]
    bound = beta.ppf(0.95, len(missed) + 1, len(trespasses) - len(missed))
    print(f"{len(missed)} undetected of {len(trespasses)}, with a 95% upper bound of {bound:.2%}.", missed)
    print("From within a pair:", sum(trial["in_pair"] for trial in trespasses))


if __name__ == "__main__":
    main(sys.argv[1:] or ["honest", "attacks", "picture"])
