"""`coobs attack`."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coobs_bullet.cli import arguments
from coobs_bullet.cli.exiting import FAILURE_STATUS, stop_on_signals
from coobs_bullet.cli.output import print_drive, print_json, show_progress
from coobs_bullet.errors import CoobsError

if TYPE_CHECKING:
    from coobs_bullet.campaigns.campaign import Campaign

_Attackers = Annotated[
    list[str] | None,
    typer.Option(
        "--attacker",
        metavar="ATTACKER",
        help="An attacker to try: a name from `coobs list`, file.py:Class or package.module:Class. It may be repeated. "
        "By default, the shipped attackers that keep to the paper's assumptions are tried.",
    ),
]
_Compromised = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ROBOT",
        help="A robot to compromise. It may be repeated, and each is then compromised in turn. By default, every robot "
        "is.",
    ),
]
_Starts = Annotated[
    int,
    typer.Option(
        min=0,
        metavar="N",
        help="The most attempts for each attacker, robot and seed. With 0, only the search of --falsify is made.",
    ),
]
_Seeds = Annotated[int, typer.Option(min=1, metavar="N", help="How many seeds to try, counting from seed 0.")]
_Falsify = Annotated[
    int,
    typer.Option(
        min=0,
        metavar="N",
        help="Also search for an undetected trespass, with up to N random and mutated attempts on seed 0. With 0, "
        "there is no search.",
    ),
]
_TimeLimit = Annotated[
    float,
    typer.Option(
        metavar="SECONDS", help="The wall time that one honest twin or one attempt may take before it counts as failed."
    ),
]
_Files = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="PATH",
        help="Another file or folder that your policy, attacker or detector reads. It is sent to Dask workers, and an "
        "edit to it is noticed. It may be repeated.",
    ),
]


def run_campaign(
    world: arguments.WorldName,
    out: arguments.OutFolder = None,
    attacker: _Attackers = None,
    attacker_option: arguments.AttackerOptions = None,
    compromised: _Compromised = None,
    starts: _Starts = 4,
    seeds: _Seeds = 1,
    falsify: _Falsify = 0,
    policy: arguments.PolicyName = "coobs",
    option: arguments.Options = None,
    robot: arguments.RobotName = None,
    sensing: arguments.SensingName = None,
    detector: arguments.Detectors = None,
    overrides: arguments.Overrides = None,
    jobs: arguments.Jobs = None,
    dask: arguments.DaskAddress = None,
    time_limit: _TimeLimit = 600.0,
    file: _Files = None,
    overwrite: arguments.Overwrite = False,
    as_json: arguments.AsJson = False,
) -> None:
    """Run a campaign of attacks, and count their outcomes.

    The attempts range over attackers, compromised robots, start times and seeds. Each is judged against the honest run
    with the same seed, its twin, as deterred, aborted, detected or undetected. To resume a campaign that was stopped or
    had failures, run the same command with the same --out.

    The exit status is 0 if every run finished, even if an attack went undetected. It is 1 if a run raised, crashed or
    passed the time limit, 2 on bad input, 130 after Ctrl-C and 143 after SIGTERM.
    """
    from coobs_bullet.campaigns.campaign import Campaign
    from coobs_bullet.campaigns.folder import CampaignFolder
    from coobs_bullet.campaigns.jobs import JobFactory, Scope
    from coobs_bullet.campaigns.stages import CampaignRunner
    from coobs_bullet.campaigns.summary import write_findings
    from coobs_bullet.cli.findings import print_findings
    from coobs_bullet.workers.engines import open_engine
    from coobs_bullet.workers.store import Store
    from coobs_bullet.world.loading import load_with_robot

    _check_time_limit(time_limit)
    loaded = load_with_robot(world, robot, arguments.parse_pairs(overrides, "--set"), sensing)
    print_drive(loaded, robot)
    campaign = Campaign(loaded, policy, arguments.parse_pairs(option, "--option"), tuple(dict.fromkeys(detector or ())))
    campaign.check_policy()
    attacker_options = arguments.parse_pairs(attacker_option, "--attacker-option")
    attackers = _choose_attackers(campaign, attacker, attacker_options, compromised or ())
    robots = list(dict.fromkeys(compromised or loaded.robot_index))
    scope = Scope(attackers, attacker_options, robots, starts, seeds, falsify)
    out = out or arguments.choose_new_folder(loaded.name, policy, "attacks")
    factory = JobFactory(campaign, scope, out, file or (), is_local=dask is None)
    folder = CampaignFolder(out, factory.settings_key, factory.code_key)

    with stop_on_signals(out), contextlib.closing(open_engine(jobs, dask)) as engine:
        folder.claim(overwrite)
        store = Store(folder.store_path, engine)
        with show_progress() as progress:
            findings = CampaignRunner(factory, store, time_limit, progress).run()
        with folder.replace_results(findings.is_complete) as draft:
            summary = write_findings(draft, out, campaign, findings)

    if as_json:
        print_json({**summary, "ran": store.run_count, "out": str(out)})
    else:
        print_findings(campaign, findings, summary, out)
    if not findings.is_complete:
        raise typer.Exit(FAILURE_STATUS)


def _check_time_limit(seconds: float) -> None:
    from coobs_bullet.workers.jobs import MAX_TIME_LIMIT_S

    if not 0 < seconds <= MAX_TIME_LIMIT_S:
        raise CoobsError(f"--time-limit must be above 0 and at most {MAX_TIME_LIMIT_S:,.0f} s, not {seconds:g}.")


def _choose_attackers(
    campaign: Campaign, named: Sequence[str] | None, options: Mapping[str, object], compromised: Sequence[str]
) -> list[str]:
    """Return the attackers to try, each once. Raise `CoobsError` if any does not suit the options or the robots."""
    from coobs_bullet.runner.attack import Attack

    attackers = list(dict.fromkeys(named or campaign.list_default_attackers()))
    for name in attackers:
        Attack(campaign.world, name, options, compromised)
    return attackers
