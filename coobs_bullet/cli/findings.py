"""A campaign's findings in plain words."""

from __future__ import annotations

import shlex
from pathlib import Path

from coobs_bullet.campaigns.campaign import Campaign
from coobs_bullet.campaigns.summary import OUTCOMES, Summary, Tally, format_attempt_command
from coobs_bullet.campaigns.trials import FAILED, Findings
from coobs_bullet.cli.output import print_table


def print_findings(campaign: Campaign, findings: Findings, summary: Summary, out: Path) -> None:
    """Print the counts, the verdict, any failures, and where the results are."""
    _print_counts(summary)
    if findings.twins:
        honest = summary["honest"]
        print(f"Honest twins: {honest['exposed_gaps']} exposed gaps, {honest['alarms']} false alarms.")
    print(f"Verdict: {_state_verdict(summary['all'], findings.is_complete)}")
    undetected = [trial.attempt for trial in findings.trials if trial.outcome == "undetected"]
    if undetected:
        print(f"To make a video of one: {format_attempt_command(campaign, undetected[0], out)}")
    if not findings.is_complete:
        _print_failures(campaign, findings, out)
    files = "summary.json, gaps.csv and timeline.png" if findings.twins else "summary.json and gaps.csv"
    print(f"Saved in {out}: attacks.csv, {files}.")


def _print_counts(summary: Summary) -> None:
    counted = ["attempts", *OUTCOMES]
    if summary["all"]["failed"]:
        counted.append(FAILED)
    rows: list[list[object]] = [["attacker", *counted, "undetected rate, 95%", "median latency"]]
    for name, tally in (*summary["attackers"].items(), ("all", summary["all"])):
        counts = [tally.get(key) for key in counted]
        latency = f"{tally['latency']['median']:+.2f} s" if tally["latency"] else "-"
        rows.append([name, *counts, _format_interval(tally["undetected_interval"]), latency])
    print_table(rows, indent="")


def _format_interval(interval: list[float] | None) -> str:
    if interval is None:
        return "-"
    low, high = interval
    return f"{low:.1%} to {high:.1%}"


def _state_verdict(total: Tally, is_complete: bool) -> str:
    trespasses = total["detected"] + total["undetected"]
    if total["undetected"]:
        return f"{total['undetected']} of {trespasses} trespasses went UNDETECTED."
    if not is_complete:
        return f"incomplete. The attempts that finished had {trespasses} trespasses, and none went undetected."
    if trespasses:
        return f"all {trespasses} trespasses were detected."
    return "nobody trespassed."


def _print_failures(campaign: Campaign, findings: Findings, out: Path) -> None:
    advice = f"run the same command with --out {shlex.quote(str(out))} to retry"
    if findings.failures:
        first = findings.failures[0]
        print(f"{len(findings.failures)} FAILED; {advice} them. The first: {first.error}")
        print(f"To repeat it: {format_attempt_command(campaign, first.attempt, out)}")
    else:
        seed = min(findings.twin_errors)
        print(f"The honest twin of seed {seed} FAILED; {advice} it: {findings.twin_errors[seed]}")
