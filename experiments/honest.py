"""`coobs` with no attacker, on the shipped secure worlds and on 216 generated ones."""

from __future__ import annotations

from typing import Any

import coobs_bullet as cb
from experiments.servable import tasks_due
from experiments.study import SECURE_WORLDS, VIOLATIONS, print_table, run_cases, world_of


def honest_run(world: str | int, seed: int) -> dict[str, Any]:
    result = cb.run(world_of(world), seed=seed)
    due = list(tasks_due(result))
    return result.metrics | {
        "world": result.world.name,
        "family": result.world.name.partition("-")[0] if isinstance(world, int) else "shipped",
        "overshoot": result.metrics["peak_speed"] / max(robot.v_max for robot in result.world.robots),
        "due": len(due),
        "owed": sum(not task["fulfilled"] for task in due),
        "hurried": sum(event["hurried"] for event in result.events_of("commitment")),
        "violations": sum(result.metrics[name] for name in VIOLATIONS),
    }


def main() -> None:
    shipped = [(name, seed) for name in SECURE_WORLDS for seed in range(3)]
    runs = run_cases(honest_run, [*shipped, *((number, number) for number in range(216))])
    groups = {run["family"]: [other for other in runs if other["family"] == run["family"]] for run in runs}
    columns = ("tasks_total", "tasks_fulfilled", "due", "owed", "coobservations_total", "regroups_total", "violations")
    print_table(
        (
            "Worlds",
            "Runs",
            "Tasks",
            "Fulfilled",
            "Due",
            "Due, unfulfilled",
            "Co-observations",
            "Regroups",
            "Violations",
        ),
        [
            (name, len(group), *(sum(run[c] for run in group) for c in columns))
            for name, group in (groups | {"all": runs}).items()
        ],
    )
    print(f"Peak speed over v_max: {max(run['overshoot'] for run in runs):.4f}")
    print({name: sum(run[name] for run in runs) for name in ("hurried", "relaxed_solves", *VIOLATIONS)})
    print("Runs at fault:", [run["world"] for run in runs if run["owed"] or run["violations"]])


if __name__ == "__main__":
    main()
