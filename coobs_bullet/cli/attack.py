"""`coobs attack`."""

from __future__ import annotations

import contextlib
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coobs_bullet.cli import common
from coobs_bullet.errors import CoobsError

if TYPE_CHECKING:
    from coobs_bullet.campaigns.campaign import Campaign, Findings


def command(
    world: common.WorldName,
    out: common.OutFolder = None,
    attacker: Annotated[
        list[str] | None, typer.Option(help="Repeats. By default, all that keep to the assumptions.")
    ] = None,
    attacker_option: common.AttackerOptions = None,
    compromised: Annotated[list[str] | None, typer.Option(metavar="ROBOT", help="Repeats. By default, each.")] = None,
    starts: Annotated[int, typer.Option(min=0, help="The most attempts per attacker, robot and seed.")] = 4,
    seeds: Annotated[int, typer.Option(min=1, help="How many seeds, from 0.")] = 1,
    falsify: Annotated[int, typer.Option(min=0, metavar="N", help="Also search routes, in up to N attempts.")] = 0,
    policy: common.PolicyName = "coobs",
    option: common.Options = None,
    robot: common.RobotName = None,
    overrides: common.Overrides = None,
    jobs: common.Jobs = None,
    dask: common.DaskAddress = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Wall time for one twin or attempt.")] = 600.0,
    file: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="Another file or folder that a plug-in reads. Repeats.")
    ] = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
) -> None:
    """Run a campaign of attacks over attackers, robots, start times and seeds. Exits 1 if any attempt failed."""
    from coobs_bullet.campaigns.campaign import Campaign
    from coobs_bullet.campaigns.folder import CampaignFolder
    from coobs_bullet.campaigns.schedule import Schedule, Scope
    from coobs_bullet.campaigns.summary import command_for, write_findings
    from coobs_bullet.runner.attack import Attack
    from coobs_bullet.workers.engines import open_engine
    from coobs_bullet.workers.jobs import MAX_TIME_LIMIT
    from coobs_bullet.workers.store import Store
    from coobs_bullet.world.loading import load_world, replace_robots

    if not 0 < time_limit <= MAX_TIME_LIMIT:
        raise CoobsError(f"--time-limit must be above 0 and at most {MAX_TIME_LIMIT:,.0f} s, not {time_limit:g}.")
    loaded = replace_robots(load_world(world, common.key_values(overrides, "--set")), robot)
    campaign = Campaign(loaded, policy, common.key_values(option, "--option"))
    campaign.check_policy()
    settings = common.key_values(attacker_option, "--attacker-option")
    attackers = list(dict.fromkeys(attacker or campaign.default_attackers()))
    for name in attackers:
        Attack(loaded, name, settings, compromised or ())
    scope = Scope(attackers, settings, list(dict.fromkeys(compromised or loaded.robot_index)), starts, seeds, falsify)
    out = out or common.fresh_folder(loaded.name, policy, "attacks")
    schedule = Schedule(campaign, scope, out, file or (), is_local=dask is None)
    folder = CampaignFolder(out, schedule.settings_key, schedule.code_key)

    with common.stop_on_signals(out), contextlib.closing(open_engine(jobs, dask)) as engine:
        folder.claim(overwrite)
        store = Store(folder.store, engine)
        with common.progress_bars() as progress:
            findings = schedule.run(store, time_limit, progress)
        with folder.replace_results(findings.is_complete) as draft:
            summary = write_findings(draft, out, campaign, findings)
    if as_json:
        common.print_json(summary | {"ran": store.ran, "out": str(out)})
    else:
        _print_summary(summary)
        if worst := next((trial for trial in findings.trials if trial.verdict.outcome == "undetected"), None):
            print(f"To make a video of one: {command_for(campaign, worst.attempt, out)}")
        if not findings.is_complete:
            _print_failures(campaign, findings, out)
        files = "summary.json, gaps.csv and timeline.png" if findings.twins else "summary.json and gaps.csv"
        print(f"Saved in {out}: attacks.csv, {files}.")
    raise typer.Exit(0 if findings.is_complete else 1)


def _print_failures(campaign: Campaign, findings: Findings, out: Path) -> None:
    from coobs_bullet.campaigns.summary import command_for

    advice = f"run the same command with --out {shlex.quote(str(out))} to retry"
    if failures := findings.failures:
        print(f"{len(failures)} FAILED; {advice} them. The first: {failures[0].error}")
        print(f"To repeat it: {command_for(campaign, failures[0].attempt, out)}")
    else:
        seed = min(findings.twin_errors)
        print(f"The honest twin of seed {seed} FAILED; {advice} it: {findings.twin_errors[seed]}")


def _print_summary(summary: dict[str, Any]) -> None:
    outcomes: tuple[str, ...] = ("deterred", "aborted", "detected", "undetected")
    if summary["all"]["failed"]:
        outcomes += ("failed",)
    rows: list[tuple[Any, ...]] = [("attacker", "attempts", *outcomes, "undetected rate, 95%", "median latency")]
    for name, row in (*summary["attackers"].items(), ("all", summary["all"])):
        interval = "{:.1%} to {:.1%}".format(*row["undetected_interval"]) if row["undetected_interval"] else "-"
        latency = f"{row['latency']['median']:+.2f} s" if row["latency"] else "-"
        rows.append((name, row["attempts"], *(row[outcome] for outcome in outcomes), interval, latency))
    common.print_table(rows, indent="")
    total, honest = summary["all"], summary["honest"]
    failed_twins = len(summary["failed_twins"])
    if failed_twins < len(summary["seeds"]):
        print(f"Honest twins: {honest['exposed_gaps']} exposed gaps, {honest['alarms']} false alarms.")
    trespasses = total["detected"] + total["undetected"]
    if total["undetected"]:
        print(f"Verdict: {total['undetected']} of {trespasses} trespasses went UNDETECTED.")
    elif total["failed"] or failed_twins:
        print(f"Verdict: incomplete. The attempts that finished had {trespasses} trespasses, and none went undetected.")
    else:
        print(f"Verdict: all {trespasses} trespasses were detected." if trespasses else "Verdict: nobody trespassed.")
