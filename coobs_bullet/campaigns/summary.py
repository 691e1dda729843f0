"""What a campaign found, as numbers and files."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import binomtest

from coobs_bullet.campaigns.campaign import FAILED, AnyTrial, Attempt, Campaign, FailedTrial, Findings
from coobs_bullet.campaigns.folder import CAMPAIGN_FORMAT, SUMMARY
from coobs_bullet.files.escaping import format_run_command, write_csv

_COLUMNS = "attacker robot seed start trespass outcome latency first_alarm alarm_time command status error"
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
        FAILED: counts[FAILED],
        "undetected_interval": interval and [float(interval.low), float(interval.high)],
        "latency": dict(zip(("min", "q1", "median", "q3", "max"), quantiles, strict=False)),
    }


def summary_of(campaign: Campaign, findings: Findings) -> dict[str, Any]:
    """The content of summary.json."""
    trials, twins = findings.trials, findings.twins

    def tally_of(attacker: str | None) -> dict[str, Any]:
        verdicts = [trial.verdict for trial in trials if attacker in (None, trial.attempt.attacker)]
        return tally([(verdict.outcome, verdict.latency) for verdict in verdicts])

    return {
        "format": CAMPAIGN_FORMAT,
        "world": campaign.world.name,
        "policy": campaign.policy,
        "options": dict(campaign.options),
        "seeds": sorted([*twins, *findings.twin_errors]),
        "honest": {key: sum(twin.metrics[key] for twin in twins.values()) for key in ("exposed_gaps", "alarms")},
        "failed_twins": [{"seed": seed, "error": error} for seed, error in findings.twin_errors.items()],
        "attackers": {name: tally_of(name) for name in dict.fromkeys(trial.attempt.attacker for trial in trials)},
        "all": tally_of(None),
    }


def command_for(campaign: Campaign, attempt: Attempt, folder: Path) -> str:
    """The command that repeats an attempt with its video, from the folder in which the campaign was started."""
    world = os.fspath(folder / "world.yaml")
    attack = attempt.attacker, attempt.options, attempt.robots
    return format_run_command(world, campaign.policy, campaign.options, attempt.seed, *attack)


def write_findings(draft: Path, folder: Path, campaign: Campaign, findings: Findings) -> dict[str, Any]:
    """Fill `draft`, whose files are to go to `folder`. Returns the summary."""
    from coobs_bullet.rendering.timeline import write_timeline

    write_csv(draft / "attacks.csv", _COLUMNS.split(), (_make_row(campaign, each, folder) for each in findings.trials))
    rows = (
        [leg.name, seed, leg.start, leg.end, leg.watched, leg.margin and round(leg.margin, 3)]
        for seed, twin in findings.twins.items()
        for legs in twin.legs
        for leg in legs
    )
    write_csv(draft / "gaps.csv", ["robot", "seed", "start", "end", "watched", "margin"], rows)
    if findings.twins:
        first = min(findings.twins)
        title = f"{campaign.world.name}: the honest run of {campaign.policy}, seed {first}"
        write_timeline(draft / "timeline.png", campaign.world, findings.twins[first].legs, title)
    (draft / "world.yaml").write_text(campaign.world.to_yaml(), encoding="utf-8")
    summary = summary_of(campaign, findings)
    (draft / SUMMARY).write_text(json.dumps(summary, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    return summary


def _make_row(campaign: Campaign, trial: AnyTrial, folder: Path) -> list[object]:
    attempt, verdict = trial.attempt, trial.verdict
    alarm = verdict.alarm or {}
    who = [attempt.attacker, " + ".join(attempt.robots), attempt.seed]
    facts = [verdict.left, verdict.trespassed, verdict.outcome, verdict.latency, alarm.get("alarm"), alarm.get("time")]
    status = [FAILED, trial.error] if isinstance(trial, FailedTrial) else ["ok", None]
    return [*who, *facts, command_for(campaign, attempt, folder), *status]
