"""The planner on problems that are known to have a solution, and its plans under physics."""

from __future__ import annotations

import time
from statistics import median
from typing import Any

import coobs_bullet as cb
from experiments.planning_problems import planning_problem
from experiments.study import VIOLATIONS, print_table, run_cases


def plan_and_run(number: int) -> dict[str, Any]:
    asked, _ = planning_problem(number)
    row, began = {"number": number, "robots": len(asked["teams"])}, time.perf_counter()
    try:
        world = cb.plan_world(asked)
    except cb.PlanError:
        return row | {"secured": False}
    seconds, metrics = time.perf_counter() - began, cb.run(world).metrics
    return row | {"secured": True, "seconds": seconds, "clean": not any(metrics[key] for key in VIOLATIONS)} | metrics


def paper_seconds() -> list[float]:
    """The paper's teams, with only the ends of their plans as routes, no schedule and a second forbidden region."""
    keys = cb.load_world("paper").spec.model_dump(mode="json") | {"coobservations": []}
    for team in keys["teams"]:
        team |= {"route": [team["plan"][0][1:], team["plan"][-1][1:]], "plan": None}
    keys["forbidden"].append({"polygon": [[0, 0], [0.6, 0], [0.6, 2.5], [0, 2.5]]})
    times = []
    for seed in range(5):
        began = time.perf_counter()
        assert cb.plan_world(keys, seed=seed).spec.coobservations
        times.append(round(time.perf_counter() - began, 2))
    return times


def main() -> None:
    runs, rows = run_cases(plan_and_run, [(number,) for number in range(100, 200)]), []
    for robots in (*range(2, 7), "all"):
        group = [run for run in runs if robots in (run["robots"], "all")]
        secured = [run for run in group if run["secured"]]
        seconds = [run["seconds"] for run in secured]
        clean, coobservations = (sum(run[key] for run in secured) for key in ("clean", "coobservations_total"))
        rows.append(
            (robots, len(group), len(secured), clean, coobservations, f"{median(seconds):.1f}, {max(seconds):.1f}")
        )
    print_table(("Robots", "Problems", "Secured", "Run clean", "Co-observations", "Seconds: median, most"), rows)
    print("At fault:", [run["number"] for run in runs if not run.get("clean")])
    print("Seconds for the paper's size:", paper_seconds())


if __name__ == "__main__":
    main()
