"""What a campaign found, as numbers and files."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import binomtest

from coobs_bullet.attacks.hijacking import Twin
from coobs_bullet.record import Record
from coobs_bullet.runner.campaign import Attempt, Campaign, Trial
from coobs_bullet.runner.text import run_command, write_csv

CAMPAIGN_FORMAT = 1
MARKER = "summary.json"
FILES = (MARKER, "attacks.csv", "gaps.csv", "timeline.png", "world.yaml")
OUTCOMES = ("deterred", "aborted", "detected", "undetected")


def tally(verdicts: Sequence[tuple[str, float | None]]) -> dict[str, Any]:
    """From outcomes and latencies. The interval is Clopper–Pearson's, at 95%, for undetected among trespasses."""
    counts = Counter(outcome for outcome, _ in verdicts)
    trespasses = counts["detected"] + counts["undetected"]
    latencies = [latency for _, latency in verdicts if latency is not None]
    quantiles = np.percentile(latencies, [0, 25, 50, 75, 100]).round(3).tolist() if latencies else []
    interval = binomtest(counts["undetected"], trespasses).proportion_ci() if trespasses else None
    return {
        "attempts": len(verdicts),
        **{outcome: counts[outcome] for outcome in OUTCOMES},
        "undetected_interval": interval and [float(interval.low), float(interval.high)],
        "latency": dict(zip(("min", "q1", "median", "q3", "max"), quantiles, strict=False)),
    }


def summary_of(campaign: Campaign, trials: Sequence[Trial], twins: Mapping[int, Record]) -> dict[str, Any]:
    def tally_of(attacker: str | None) -> dict[str, Any]:
        return tally([(v.outcome, v.latency) for attempt, v in trials if attacker in (None, attempt.attacker)])

    return {
        "format": CAMPAIGN_FORMAT,
        "world": campaign.world.name,
        "policy": campaign.policy,
        "options": dict(campaign.options),
        "seeds": list(twins),
        "honest": {key: sum(twin.metrics[key] for twin in twins.values()) for key in ("exposed_gaps", "alarms")},
        "attackers": {name: tally_of(name) for name in dict.fromkeys(trial.attempt.attacker for trial in trials)},
        "all": tally_of(None),
    }


def command_for(campaign: Campaign, attempt: Attempt, folder: Path) -> str:
    """The command that films an attempt, from the folder in which the campaign was started."""
    world = os.fspath(folder / "world.yaml")
    attack = attempt.attacker, attempt.options, attempt.robots
    return run_command(world, campaign.policy, campaign.options, attempt.seed, *attack)


def write_findings(
    draft: Path, folder: Path, campaign: Campaign, trials: Sequence[Trial], twins: Mapping[int, Record]
) -> dict[str, Any]:
    """Fill `draft`, which is to become `folder`. Returns the summary."""
    from coobs_bullet.rendering.timeline import write_timeline

    def row(attempt: Attempt, verdict: Any) -> list[Any]:
        alarm = verdict.alarm or {}
        who = [attempt.attacker, " + ".join(attempt.robots), attempt.seed]
        facts = [
            verdict.left,
            verdict.trespassed,
            verdict.outcome,
            verdict.latency,
            alarm.get("alarm"),
            alarm.get("time"),
        ]
        return [*who, *facts, command_for(campaign, attempt, folder)]

    header = "attacker robot seed start trespass outcome latency first_alarm alarm_time command"
    write_csv(draft / "attacks.csv", header.split(), (row(*trial) for trial in trials))
    selves = {seed: [Twin(twin, robot.name) for robot in twin.world.robots] for seed, twin in twins.items()}
    legs = [
        (seed, leg) for seed in twins for each in selves[seed] for leg in sorted(each.legs, key=lambda leg: leg.start)
    ]
    rows = (
        [leg.name, seed, leg.start, leg.end, leg.watched, leg.margin and round(leg.margin, 3)] for seed, leg in legs
    )
    write_csv(draft / "gaps.csv", ["robot", "seed", "start", "end", "watched", "margin"], rows)
    first = next(iter(twins))
    title = f"{campaign.world.name}: the honest run of {campaign.policy}, seed {first}"
    write_timeline(draft / "timeline.png", campaign.world, [each.legs for each in selves[first]], title)
    (draft / "world.yaml").write_text(campaign.world.to_yaml(), encoding="utf-8")
    summary = summary_of(campaign, trials, twins)
    (draft / MARKER).write_text(json.dumps(summary, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    return summary
