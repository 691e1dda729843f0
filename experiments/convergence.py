"""Physics settings against PyBullet's defaults, 240 Hz and 50 iterations, on every shipped world."""

from __future__ import annotations

from typing import Any

import numpy as np

import coobs_bullet as cb
from coobs_bullet.geometry.points import compute_norms
from experiments.study import SECURE_WORLDS, print_table, run_cases

REFERENCE = 240, 50
SETTINGS = {"default": (None, None), "120 Hz, 10": (120, 10), "60 Hz, 10": (60, 10), "60 Hz, 5": (60, 5)}
_COUNTS = ("tasks_fulfilled", "coobservations_missed", "regroups_missed", "exposed_gaps", "collisions")


def against_reference(name: str) -> dict[str, dict[str, Any]]:
    def measured(rate: int | None, iterations: int | None) -> tuple[list[int], Any, float]:
        world = cb.load_world(name, {"physics": {"rate": rate, "iterations": iterations}})
        served, followed = cb.run(world), cb.run(world, "plan-only")
        speeds = (
            compute_norms(np.diff(served.trace.position, axis=0)) / world.dt / [robot.v_max for robot in world.robots]
        )
        peak = max(speeds.max(), served.metrics["peak_speed"] / max(robot.v_max for robot in world.robots))
        return [served.metrics[key] for key in _COUNTS], followed.trace.position, float(peak)

    counts, paths, _ = measured(*REFERENCE)
    found = {label: measured(*setting) for label, setting in SETTINGS.items()}
    return {
        k: {"same": c == counts, "apart": float(compute_norms(p - paths).max()), "peak": v}
        for k, (c, p, v) in found.items()
    }


def main() -> None:
    worlds, rows = run_cases(against_reference, [(name,) for name in (*SECURE_WORLDS, "insecure")]), []
    for label in SETTINGS:
        same, apart, peak = ([world[label][key] for world in worlds] for key in ("same", "apart", "peak"))
        rows.append((label, f"{sum(same)} of {len(same)}", f"{100 * max(apart):.1f}", f"{max(peak):.3f}"))
    print_table(("Setting", "Worlds with the same counts", "Paths apart (cm)", "Peak speed ÷ v_max"), rows)


if __name__ == "__main__":
    main()
