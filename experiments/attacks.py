"""One compromised robot within v_max against `coobs`, on secure worlds with both kinds of reachability."""

from __future__ import annotations

from collections import Counter
from typing import Any

from matplotlib.figure import Figure
from scipy.stats import beta

from coobs_bullet.attacks.hijacking import Twin
from coobs_bullet.runner.campaign import Campaign
from coobs_bullet.runner.findings import OUTCOMES, tally
from experiments.study import SECURE_WORLDS, print_table, run_cases, save_figure, world_of

ATTEMPTS = {"oracle": 1, "forced": 8, "cautious": 2, "bold": 2, "volunteer": 2}  # per robot
GENERATED = range(36)


def attack_world(name: str | int, reachability: str) -> list[dict[str, Any]]:
    """Attacks by the two robots whose gaps come nearest to being exposed."""
    campaign = Campaign(world_of(name, reachability=reachability), "coobs", {})
    twin = campaign.twin(0)
    robots = sorted(campaign.world.robot_index, key=lambda robot: Twin(twin, robot).legs[0].margin or 1e9)[:2]
    trials = [
        campaign.trial(attempt, twin)
        for robot in robots
        for attacker, count in ATTEMPTS.items()
        for attempt in campaign.attempts(twin, 0, attacker, robot, count, {})
    ]
    return [{"world": campaign.world.name, **attempt._asdict(), **verdict._asdict()} for attempt, verdict in trials]


def main() -> None:
    kinds = ("ellipse", "geodesic")
    cases: list[Any] = [(name, kind) for name in SECURE_WORLDS for kind in kinds]
    cases += [(number, kinds[number // 9 % 2]) for number in GENERATED]
    found = zip(cases, run_cases(attack_world, cases), strict=True)
    trials = [trial | {"reachability": kind} for (_, kind), each in found for trial in each]
    groups = {name: [t for t in trials if name in (t["attacker"], t["reachability"])] for name in (*ATTEMPTS, *kinds)}
    rows = []
    for name, group in (groups | {"all": trials}).items():
        counts = tally([(trial["outcome"], trial["latency"]) for trial in group])
        latency = ", ".join(f"{counts['latency'][key]:+.2f}" for key in ("min", "median", "max") if counts["latency"])
        rows.append((name, counts["attempts"], *(counts[outcome] for outcome in OUTCOMES), latency or "-"))
    print_table(("Attacks", "Attempts", *map(str.capitalize, OUTCOMES), "Latency (s): min, median, max"), rows)
    detected, undetected = rows[-1][4:6]
    print(f"One-sided 95% upper bound on the undetected rate: {beta.ppf(0.95, undetected + 1, detected):.2%}")
    print("First alarms:", Counter(trial["alarm"]["alarm"] for trial in trials if trial["alarm"]))
    print("Undetected:", [trial for trial in trials if trial["outcome"] == "undetected"])

    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes, names = figure.subplots(), [name for name in ATTEMPTS if name != "oracle"]
    latencies = [[trial["latency"] for trial in groups[name] if trial["latency"] is not None] for name in names]
    axes.hist(latencies, bins=40, stacked=True, label=names)
    axes.set(xlabel="seconds from the trespass to the first alarm (negative: the alarm came first)", ylabel="attacks")
    axes.legend(frameon=False)
    save_figure(figure, "latency")


if __name__ == "__main__":
    main()
