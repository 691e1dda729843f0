"""`coobs run`."""

from __future__ import annotations

from typing import Annotated

import typer

from coobs_bullet.cli import arguments
from coobs_bullet.cli.output import print_drive, print_json, show_progress

_Attacker = Annotated[
    str | None,
    typer.Option(
        "--attacker",
        metavar="ATTACKER",
        help="The attacker that controls a compromised robot: a name from `coobs list`, file.py:Class or "
        "package.module:Class. By default, every robot is honest.",
    ),
]
_Compromised = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ROBOT",
        help="A robot that the attacker controls. It may be repeated. By default, it is the robot whose gap between "
        "sightings comes nearest to being exposed.",
    ),
]
_Seed = Annotated[
    int,
    typer.Option(
        metavar="N",
        help="The seed of the start headings, the arrivals of tasks, the sensing noise, the radio's losses and the "
        "disturbances. On one machine, the same seed gives the same run.",
    ),
]
_NoVideo = Annotated[
    bool, typer.Option("--no-video", help="Do not make the video, which takes most of the time, or replay.html.")
]
_Logs = Annotated[
    bool, typer.Option("--logs", help="Also write reports.csv and sightings.csv, as `coobs audit` reads them.")
]
_Gui = Annotated[
    bool, typer.Option("--gui", help="Show the run in PyBullet's window, in real time. It needs a display with OpenGL.")
]


def run_policy(
    world: arguments.WorldName,
    policy: arguments.PolicyName = "coobs",
    option: arguments.Options = None,
    robot: arguments.RobotName = None,
    attacker: _Attacker = None,
    attacker_option: arguments.AttackerOptions = None,
    compromised: _Compromised = None,
    seed: _Seed = 0,
    sensing: arguments.SensingName = None,
    detector: arguments.Detectors = None,
    overrides: arguments.Overrides = None,
    out: arguments.OutFolder = None,
    overwrite: arguments.Overwrite = False,
    no_video: _NoVideo = False,
    logs: _Logs = False,
    gui: _Gui = False,
    as_json: arguments.AsJson = False,
) -> None:
    """Run a policy in a world, score it, and make a video.

    It writes a folder with the metrics, the events, the trace, a picture of the whole run, the replay and the video.
    With an attacker, the same run is first made with every robot honest, and the attack is judged against that twin.

    The exit status is 0 if the run completes, whatever its score. It is 2 on bad input, or if the policy, the attacker,
    a detector or the video encoder fails.
    """
    from coobs_bullet.cli.verdict import print_verdict
    from coobs_bullet.runner.run import run
    from coobs_bullet.world.loading import load_with_robot

    loaded = load_with_robot(world, robot, arguments.parse_pairs(overrides, "--set"), sensing)
    print_drive(loaded, robot)
    out = out or arguments.choose_new_folder(loaded.name, policy, attacker, seed)
    with show_progress() as progress:
        result = run(
            loaded,
            policy,
            seed,
            options=arguments.parse_pairs(option, "--option"),
            attacker=attacker,
            attacker_options=arguments.parse_pairs(attacker_option, "--attacker-option"),
            compromised=compromised or (),
            out=out,
            video=not no_video,
            overwrite=overwrite,
            logs=logs,
            gui=gui,
            progress=progress,
            detectors=detector or (),
        )
    if as_json:
        print_json(result.metrics | {"out": str(out)})
    else:
        print_verdict(result)
        pictures = "map.png" if no_video else "replay.html, video.mp4, map.png"
        tables = ", reports.csv, sightings.csv" if logs else ""
        print(f"Saved in {out}: {pictures}{tables}, metrics.json and the trace.")
