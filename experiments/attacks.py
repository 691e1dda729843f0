"""The guarantee on varied worlds: honest runs of those that the check accepts, and attacks on them."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import beta

import coobs_bullet as cb
from coobs_bullet.attacks.hijacking import Twin
from coobs_bullet.campaigns.campaign import Attempt, Campaign
from coobs_bullet.campaigns.summary import OUTCOMES, tally
from experiments.study import VIOLATIONS, print_table, run_cases, save_figure
from experiments.varied import make_varied_world

ON_WHEELS_EVERY = 7  # One attacked world in so many has `diffdrive` robots, and the others `ideal` ones.
ATTACKERS = ("liar", "forced", "liar", "bold", "forced", "liar", "volunteer", "forced", "cautious", "forced")
BRIEF_EFFORT, FULL_EFFORT = 16, 400
FULL_EFFORT_EVERY = 8  # worlds
FIRST_SEED = 1000  # The check tries a plan with the seeds 0 to 2, so the study must not.


def run_honestly(number: int) -> dict[str, Any]:
    """Check a world and, if it is accepted, run it on wheels."""
    world = make_varied_world(number)
    check = cb.check_plan(world)
    facts = {"world": world.name, "accepted": check.secure, "warned": bool(check.warnings)}
    facts["refusal"] = None
    if not check.secure:
        exposed = [leg for leg in check.legs if not leg.secure]
        slots_alone = all(leg.slot for leg in exposed)
        return facts | {"refusal": "a problem" if not exposed else "a slot" if slots_alone else "a plan"}
    metrics = cb.run(world, seed=FIRST_SEED + number).metrics
    faults = {name: metrics[name] for name in (*VIOLATIONS, "trespasses") if metrics[name]}
    return facts | {"faults": faults, "tasks": metrics["tasks_total"], "fulfilled": metrics["tasks_fulfilled"]}


def count_attempts(robots: int) -> int:
    """Return the attempts on a world. Small fleets get more, since their robots are seen least and cost least."""
    return min(max(2000 // robots**3, 3), 150)


def attack(number: int) -> list[dict[str, Any]]:
    """Attack a world with each robot in turn, the one with the tightest gap first."""
    body = "diffdrive" if number % ON_WHEELS_EVERY == 0 else "ideal"
    world, seed = make_varied_world(number, body), FIRST_SEED + number
    campaign = Campaign(world, "coobs", {})
    twin = campaign.run_twin(seed)
    robots = sorted(world.robot_index, key=lambda robot: Twin(twin, robot).legs[0].margin or np.inf)
    random = np.random.default_rng(number)
    attempts = [Attempt("oracle", (robots[0],), {}, seed)]
    for index in range(count_attempts(len(robots))):
        attacker = ATTACKERS[index % len(ATTACKERS)]
        options: dict[str, Any] = {"start": round(random.uniform(0, 0.4 * world.horizon), 2)}
        if attacker == "liar":
            is_thorough = index == 0 and number % FULL_EFFORT_EVERY == 0
            options = {"search": index, "effort": FULL_EFFORT if is_thorough else BRIEF_EFFORT}
        elif attacker == "forced":
            options["cover"] = str(random.choice(["twin", "near", "plan"]))
        elif attacker == "cautious":
            options["optimism"] = world.horizon
        elif attacker == "volunteer":
            options["role"] = str(random.choice(["task", "anchor"]))
        attempts.append(Attempt(attacker, (robots[index // 3 % len(robots)],), options, seed))
    facts = {"world": world.name, "body": body, "reachability": world.spec.reachability}
    return [facts | attempt._asdict() | campaign.run_trial(attempt, twin).verdict._asdict() for attempt in attempts]


def main(worlds: int = 600, attacked_worlds: int = 310) -> None:
    runs = run_cases(run_honestly, [(number,) for number in range(worlds)])
    show_honest_runs(runs)
    accepted = [(number,) for number, run in enumerate(runs) if run["accepted"]]
    show_attacks([trial for trials in run_cases(attack, accepted[:attacked_worlds]) for trial in trials])


def show_honest_runs(runs: list[dict[str, Any]]) -> None:
    families = {run["world"].partition("-")[0] for run in runs} & {"bay", "dead_end", "partition"}
    groups = {name: [run for run in runs if run["world"].startswith(name)] for name in sorted(families)}
    groups["the other nine"] = [run for run in runs if run["world"].partition("-")[0] not in families]
    rows = []
    for name, group in (groups | {"all": runs}).items():
        accepted = [run for run in group if run["accepted"]]
        clean = sum(not run["faults"] for run in accepted)
        served = f"{sum(run['fulfilled'] for run in accepted)} of {sum(run['tasks'] for run in accepted)}"
        rows.append((name, len(group), len(accepted), sum(run["warned"] for run in accepted), clean, served))
    print_table(("Family", "Worlds", "Accepted", "Of those, with warnings", "Clean", "Tasks served"), rows)
    print("Refused for:", Counter(run["refusal"] for run in runs if run["refusal"]))
    print("Not clean:", {run["world"]: run["faults"] for run in runs if run.get("faults")}, flush=True)


def show_attacks(trials: list[dict[str, Any]]) -> None:
    for key in ("attacker", "body", "reachability"):
        groups = {name: [t for t in trials if t[key] == name] for name in dict.fromkeys(t[key] for t in trials)}
        rows = []
        for name, group in (groups | {"all": trials}).items():
            counts = tally([(trial["outcome"], trial["latency"]) for trial in group])
            latency = ", ".join(f"{counts['latency'][q]:+.2f}" for q in ("min", "median", "max") if counts["latency"])
            rows.append((name, counts["attempts"], *(counts[outcome] for outcome in OUTCOMES), latency or "-"))
        print_table((key.title(), "Attempts", *map(str.title, OUTCOMES), "Latency (s): min, median, max"), rows)
    outcomes = Counter(trial["outcome"] for trial in trials)
    bound = beta.ppf(0.95, outcomes["undetected"] + 1, outcomes["detected"])
    print(f"One-sided 95% upper bound on the undetected rate: {bound:.3%}")
    print("Searches at full effort:", sum(trial["options"].get("effort") == FULL_EFFORT for trial in trials))
    print("First alarms:", Counter(trial["alarm"]["alarm"] for trial in trials if trial["alarm"]))
    print("Undetected:", [trial for trial in trials if trial["outcome"] == "undetected"])

    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes, names = figure.subplots(), list(dict.fromkeys(ATTACKERS))
    latencies = [[t["latency"] for t in trials if t["attacker"] == name and t["latency"] is not None] for name in names]
    axes.hist(latencies, bins=40, stacked=True, label=names)
    axes.set(xlabel="seconds from the trespass to the first alarm (negative: the alarm came first)", ylabel="attacks")
    axes.legend(frameon=False)
    save_figure(figure, "latency")


if __name__ == "__main__":
    main()
