"""Random tasks served in the warehouse, under the paper's ellipse and under geodesic reachability."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure

import coobs_bullet as cb
from experiments.study import mean_and_error, print_table, run_cases, save_figure

RATES, KINDS, SEEDS = (0.05, 0.1, 0.2, 0.4), ("ellipse", "geodesic"), range(8)
NORTH = [[0.3, 4.3], [11.7, 4.3], [11.7, 6.5], [0.3, 6.5]]  # the aisles nearest to the cage


def served_with(kind: str, rate: float, seed: int) -> dict[str, Any]:
    overrides = {"reachability": kind, "tasks": [], "arrivals": {"rate": rate, "polygon": NORTH}}
    return cb.run(cb.load_world("warehouse", overrides), seed=seed).metrics


def main() -> None:
    cases = [(kind, rate, seed) for kind in KINDS for rate in RATES for seed in SEEDS]
    runs = dict(zip(cases, run_cases(served_with, cases), strict=True))
    figure = Figure(figsize=(6, 3.2), layout="constrained")
    axes = figure.subplots()
    for kind in KINDS:
        curve = [mean_and_error([runs[kind, rate, seed]["tasks_fulfilled"] for seed in SEEDS]) for rate in RATES]
        axes.errorbar(RATES, *zip(*curve, strict=True), marker="o", capsize=2, label=kind)
    axes.set(xlabel="tasks a second, in the northern aisles", ylabel="tasks fulfilled per run", ylim=(0, None))
    axes.legend(frameon=False)
    save_figure(figure, "reachability")
    keys = (
        "tasks_total",
        "tasks_fulfilled",
        "exposed_gaps",
        "alarms",
        "coobservations_missed",
        "regroups_missed",
        "collisions",
    )
    print_table(
        ("Reachability", *keys),
        [(kind, *(sum(m[key] for c, m in runs.items() if c[0] == kind) for key in keys)) for kind in KINDS],
    )


if __name__ == "__main__":
    main()
