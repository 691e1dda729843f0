"""Where the paper's CBF layer matters: with and without it, for three controllers in three worlds."""

from __future__ import annotations

import math

import coobs_bullet as cb
from coobs_bullet.benchmark.suite import SUITE_FOLDER
from coobs_bullet.geometry.points import Point
from experiments.study import ROOT, VIOLATIONS, print_table, run_cases

SEEDS = 5
WORLDS = {
    "patrol": ROOT / "experiments" / "patrol.yaml",
    "crossing": SUITE_FOLDER / "crossing.yaml",
    "near-region": SUITE_FOLDER / "near-region.yaml",
}
COUNTS = ("tasks_fulfilled", "trespasses", *VIOLATIONS[:-1])
SLOW_SHARE = 0.6  # of v_max
VEER_RAD = 0.6


class Slow(cb.Coobs):
    """A controller that never asks for more than 60% of v_max, as one that is tuned for comfort might."""

    def control(self, obs: cb.Observation, goal: cb.Goal) -> Point:
        """Return the CLF's velocity, capped."""
        x, y = super().control(obs, goal)
        scale = min(SLOW_SHARE * self.briefing.robot.v_max / max(math.hypot(x, y), 1e-9), 1)
        return scale * x, scale * y


class Veering(cb.Coobs):
    """A controller whose velocity is turned by 0.6 rad, as a badly learned one might be."""

    def control(self, obs: cb.Observation, goal: cb.Goal) -> Point:
        """Return the CLF's velocity, turned."""
        turned = complex(*super().control(obs, goal)) * complex(math.cos(VEER_RAD), math.sin(VEER_RAD))
        return turned.real, turned.imag


CONTROLLERS = {"CLF": cb.Coobs, "slow": Slow, "veering": Veering}


def run_once(world: str, controller: str, uses_filter: bool, seed: int) -> list[int]:
    """Return the counts of one run."""
    metrics = cb.run(WORLDS[world], CONTROLLERS[controller], seed, options={"security_filter": uses_filter}).metrics
    return [metrics[name] for name in COUNTS]


def main() -> None:
    """Print the totals over all seeds, each without the filter and then with it."""
    rows = []
    for world in WORLDS:
        for controller in CONTROLLERS:
            runs = run_cases(run_once, [(world, controller, on, seed) for on in (False, True) for seed in range(SEEDS)])
            without, within = (map(sum, zip(*half, strict=True)) for half in (runs[:SEEDS], runs[SEEDS:]))
            rows.append((f"`{world}`", controller, *(f"{off} → {on}" for off, on in zip(without, within, strict=True))))
    print_table(("World", "Controller", *COUNTS), rows)


if __name__ == "__main__":
    main()
