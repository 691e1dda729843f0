"""Alarms on honest runs of `paper`, against the noise and the misses of sight."""

from __future__ import annotations

from matplotlib.figure import Figure

import coobs_bullet as cb
from coobs_bullet.sweeps.estimates import estimate
from experiments.study import print_table, run_cases, save_figure

LEVELS = {"noise": (0.005, 0.008, 0.01, 0.0125, 0.015, 0.02), "miss": (0.02, 0.05, 0.1, 0.2, 0.4, 0.6)}
LABELS = {"noise": "sensing.noise (m), with a tolerance of 0.05 m", "miss": "sensing.miss"}
KINDS = ("contradiction", "missed_coobservation", "unaccounted", "implausible")
SEEDS = range(10)


def alarms_with(key: str, level: float, seed: int) -> list[str]:
    result = cb.run(cb.load_world("paper", {f"sensing.{key}": level}), seed=seed)
    return [alarm["alarm"] for alarm in result.events_of("alarm")]


def main() -> None:
    cases = [(key, level, seed) for key, levels in LEVELS.items() for level in levels for seed in SEEDS]
    alarms = dict(zip(cases, run_cases(alarms_with, cases), strict=True))
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    for axes, (key, levels) in zip(figure.subplots(1, 2), LEVELS.items(), strict=True):
        curves = {
            kind: [
                estimate(({"seed": s, kind: alarms[key, x, s].count(kind)} for s in SEEDS), kind)[:2] for x in levels
            ]
            for kind in KINDS
        }
        print_table((key, *levels), [(kind, *(f"{mean:.1f}" for mean, _ in curve)) for kind, curve in curves.items()])
        for kind, curve in curves.items():
            axes.errorbar(levels, *zip(*curve, strict=True), marker="o", ms=4, capsize=2, label=kind)
        axes.set(xlabel=LABELS[key], ylabel="false alarms per run")
    figure.axes[0].legend(frameon=False)
    save_figure(figure, "false-alarms")


if __name__ == "__main__":
    main()
