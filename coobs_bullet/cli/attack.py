"""`coobs attack`."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from coobs_bullet.cli import common


def command(
    world: common.WorldName,
    out: common.OutFolder = None,
    attacker: Annotated[
        list[str] | None, typer.Option(help="Repeats. By default, all five that keep to the assumptions.")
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
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
) -> None:
    """Run a campaign of attacks over attackers, robots, start times and seeds."""
    from coobs_bullet.runner import findings
    from coobs_bullet.runner.attack import Attack
    from coobs_bullet.runner.campaign import Campaign
    from coobs_bullet.runner.falsifier import Falsifier
    from coobs_bullet.runner.files import require_vacant_folder, whole_folder
    from coobs_bullet.world.loading import load_world, with_robot

    loaded = with_robot(load_world(world, common.key_values(overrides, "--set")), robot)
    campaign = Campaign(loaded, policy, common.key_values(option, "--option"))
    settings, workers = common.key_values(attacker_option, "--attacker-option"), jobs or -1
    campaign.episode(0)  # bad names and options are refused before any work
    attackers = dict.fromkeys(attacker or campaign.default_attackers())
    for name in attackers:
        Attack(loaded, name, settings, compromised or ())
    robots = list(dict.fromkeys(compromised or loaded.robot_index))
    out = out or common.fresh_folder(loaded.name, policy, "attacks")
    require_vacant_folder(out, findings.FILES, findings.MARKER, overwrite)

    with common.progress_bars() as progress:
        twins = campaign.twins(range(seeds), workers, progress)
        cases = [(twin, seed, name, victim) for seed, twin in twins.items() for name in attackers for victim in robots]
        attempts = [attempt for case in cases if starts for attempt in campaign.attempts(*case, starts, settings)]
        trials = campaign.trials(attempts, twins, workers, progress("attacking", len(attempts)))
        if falsify:
            advance = progress("searching for an undetected trespass", falsify)
            search = Falsifier(loaded, robots, seed=0).search
            trials += search(falsify, lambda batch: campaign.trials(batch, twins, workers, advance))
    with whole_folder(out, findings.FILES, findings.MARKER, overwrite) as draft:
        summary = findings.write_findings(draft, out, campaign, trials, twins)
    if as_json:
        common.print_json(summary | {"out": str(out)})
        return
    _print_summary(summary)
    if worst := next((attempt for attempt, verdict in trials if verdict.outcome == "undetected"), None):
        print(f"To film one: {findings.command_for(campaign, worst, out)}")
    print(f"Saved in {out}: attacks.csv, summary.json, gaps.csv and timeline.png.")


def _print_summary(summary: dict[str, Any]) -> None:
    outcomes = ("deterred", "aborted", "detected", "undetected")
    rows: list[tuple[Any, ...]] = [("attacker", "attempts", *outcomes, "undetected rate, 95%", "median latency")]
    for name, row in (*summary["attackers"].items(), ("all", summary["all"])):
        interval = "{:.1%} to {:.1%}".format(*row["undetected_interval"]) if row["undetected_interval"] else "-"
        latency = f"{row['latency']['median']:+.2f} s" if row["latency"] else "-"
        rows.append((name, row["attempts"], *(row[outcome] for outcome in outcomes), interval, latency))
    common.print_table(rows, indent="")
    total, honest = summary["all"], summary["honest"]
    print(f"Honest twins: {honest['exposed_gaps']} exposed gaps, {honest['alarms']} false alarms.")
    trespasses = total["detected"] + total["undetected"]
    if total["undetected"]:
        print(f"Verdict: {total['undetected']} of {trespasses} trespasses went UNDETECTED.")
    else:
        print(f"Verdict: all {trespasses} trespasses were detected." if trespasses else "Verdict: nobody trespassed.")
