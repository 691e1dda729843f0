"""What a campaign found, as numbers and files."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypedDict

import numpy as np
from scipy.stats import binomtest

from coobs_bullet.campaigns.campaign import Campaign
from coobs_bullet.campaigns.folder import (
    ATTACKS_FILE,
    CAMPAIGN_FORMAT,
    GAPS_FILE,
    SUMMARY_FILE,
    TIMELINE_FILE,
    WORLD_FILE,
)
from coobs_bullet.campaigns.trials import FAILED, Attempt, FailedTrial, Findings, Trial
from coobs_bullet.files.escaping import format_run_command, write_csv

OUTCOMES = ("deterred", "aborted", "detected", "undetected")
_ATTACK_COLUMNS = (
    "attacker",
    "robot",
    "seed",
    "start",
    "trespass",
    "outcome",
    "latency",
    "first_alarm",
    "alarm_time",
    "command",
    "status",
    "error",
)
_GAP_COLUMNS = ("robot", "seed", "start", "end", "watched", "margin")
_PERCENTILES = {"min": 0, "q1": 25, "median": 50, "q3": 75, "max": 100}
_DECIMALS = 3  # of latencies [s] and margins [m]


class Tally(TypedDict):
    """The counts of some attempts, in all and by outcome.

    Attributes:
        undetected_interval: The 95% Clopper–Pearson interval of the share of trespasses that go undetected, or None if
            there was no trespass.
        latency: The `min`, `q1`, `median`, `q3` and `max` of the latencies [s]. It is empty if none was detected.
    """

    attempts: int
    deterred: int
    aborted: int
    detected: int
    undetected: int
    failed: int
    undetected_interval: list[float] | None
    latency: dict[str, float]


class Summary(TypedDict):
    """The content of summary.json.

    Attributes:
        honest: The `exposed_gaps` and `alarms` of all honest twins together.
        failed_twins: The `seed` and `error` of each twin that could not be run to its end.
        attackers: The tally of each attacker.
        all: The tally of all attempts.
    """

    format: int
    world: str
    policy: str
    options: dict[str, object]
    seeds: list[int]
    honest: dict[str, int]
    failed_twins: list[dict[str, object]]
    attackers: dict[str, Tally]
    all: Tally


def tally(verdicts: Sequence[tuple[str, float | None]]) -> Tally:
    """Count attempts, each of which is given as its outcome and its latency [s]."""
    counts = Counter(outcome for outcome, _ in verdicts)
    return Tally(
        attempts=len(verdicts),
        deterred=counts["deterred"],
        aborted=counts["aborted"],
        detected=counts["detected"],
        undetected=counts["undetected"],
        failed=counts[FAILED],
        undetected_interval=_compute_interval(counts["undetected"], counts["detected"] + counts["undetected"]),
        latency=_compute_quartiles([latency for _, latency in verdicts if latency is not None]),
    )


def _compute_interval(undetected: int, trespasses: int) -> list[float] | None:
    if trespasses == 0:
        return None
    interval = binomtest(undetected, trespasses).proportion_ci()
    return [float(interval.low), float(interval.high)]


def _compute_quartiles(latencies: Sequence[float]) -> dict[str, float]:
    if not latencies:
        return {}
    values = np.percentile(latencies, list(_PERCENTILES.values())).round(_DECIMALS).tolist()
    return dict(zip(_PERCENTILES, values, strict=True))


def _tally_trials(trials: Iterable[Trial]) -> Tally:
    return tally([(trial.outcome, trial.latency) for trial in trials])


def summarise(campaign: Campaign, findings: Findings) -> Summary:
    """Return the content of summary.json."""
    by_attacker: dict[str, list[Trial]] = {}
    for trial in findings.trials:
        by_attacker.setdefault(trial.attempt.attacker, []).append(trial)
    twins = findings.twins.values()
    return Summary(
        format=CAMPAIGN_FORMAT,
        world=campaign.world.name,
        policy=campaign.policy,
        options=dict(campaign.options),
        seeds=sorted([*findings.twins, *findings.twin_errors]),
        honest={metric: sum(twin.metrics[metric] for twin in twins) for metric in ("exposed_gaps", "alarms")},
        failed_twins=[{"seed": seed, "error": error} for seed, error in findings.twin_errors.items()],
        attackers={attacker: _tally_trials(trials) for attacker, trials in by_attacker.items()},
        all=_tally_trials(findings.trials),
    )


def format_attempt_command(campaign: Campaign, attempt: Attempt, out: Path) -> str:
    """Return the command that repeats an attempt with its video, from where the campaign in `out` was started."""
    world = os.fspath(out / WORLD_FILE)
    return format_run_command(
        world,
        campaign.policy,
        campaign.options,
        attempt.seed,
        attempt.attacker,
        attempt.options,
        attempt.robots,
        campaign.detectors,
    )


def write_findings(draft: Path, out: Path, campaign: Campaign, findings: Findings) -> Summary:
    """Write a campaign's results into `draft`, whose files are to go to `out`. Return the summary."""
    from coobs_bullet.rendering.timeline import write_timeline  # Matplotlib is slow to load

    write_csv(
        draft / ATTACKS_FILE, _ATTACK_COLUMNS, (_make_attack_row(campaign, each, out) for each in findings.trials)
    )
    write_csv(draft / GAPS_FILE, _GAP_COLUMNS, _make_gap_rows(findings))
    if findings.twins:
        seed = min(findings.twins)
        title = f"{campaign.world.name}: the honest run of {campaign.policy}, seed {seed}"
        write_timeline(draft / TIMELINE_FILE, campaign.world, findings.twins[seed].legs, title)
    (draft / WORLD_FILE).write_text(campaign.world.to_yaml(), encoding="utf-8")
    summary = summarise(campaign, findings)
    (draft / SUMMARY_FILE).write_text(json.dumps(summary, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    return summary


def _make_attack_row(campaign: Campaign, trial: Trial, out: Path) -> list[object]:
    attempt = trial.attempt
    cells: dict[str, object] = {
        "attacker": attempt.attacker,
        "robot": " + ".join(attempt.robots),
        "seed": attempt.seed,
        "outcome": trial.outcome,
        "latency": trial.latency,
        "command": format_attempt_command(campaign, attempt, out),
    }
    if isinstance(trial, FailedTrial):
        cells.update(status=FAILED, error=trial.error)
    else:
        verdict = trial.verdict
        cells.update(status="ok", start=verdict.left, trespass=verdict.trespassed)
        if verdict.alarm is not None:
            cells.update(first_alarm=verdict.alarm["alarm"], alarm_time=verdict.alarm["time"])
    return [cells.get(column) for column in _ATTACK_COLUMNS]


def _make_gap_rows(findings: Findings) -> Iterator[list[object]]:
    for seed, twin in findings.twins.items():
        for robot_legs in twin.legs:
            for leg in robot_legs:
                margin = None if leg.margin is None else round(leg.margin, _DECIMALS)
                yield [leg.name, seed, leg.start, leg.end, leg.watched, margin]
