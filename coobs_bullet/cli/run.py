"""`coobs run`."""

from __future__ import annotations

from typing import Annotated

import typer

from coobs_bullet.cli import common


def command(
    world: common.WorldName,
    policy: common.PolicyName = "coobs",
    option: common.Options = None,
    robot: common.RobotName = None,
    attacker: Annotated[str | None, typer.Option(help="Hijack a robot. Named as a policy is.")] = None,
    attacker_option: common.AttackerOptions = None,
    compromised: Annotated[
        list[str] | None,
        typer.Option(metavar="ROBOT", help="The hijacked robot. By default, the one with the tightest gap."),
    ] = None,
    seed: Annotated[int, typer.Option(help="Draws start headings, arrivals, noise and loss.")] = 0,
    overrides: common.Overrides = None,
    out: common.OutFolder = None,
    overwrite: common.Overwrite = False,
    no_video: Annotated[bool, typer.Option("--no-video", help="Skip the film.")] = False,
    gui: Annotated[bool, typer.Option("--gui", help="Watch in PyBullet's window.")] = False,
    as_json: common.AsJson = False,
) -> None:
    """Run a policy in a world, and write the metrics, the trace and a film."""
    from coobs_bullet.cli.verdict import print_verdict
    from coobs_bullet.runner.run import run
    from coobs_bullet.world.loading import load_world

    loaded = load_world(world, common.key_values(overrides, "--set"))
    out = out or common.fresh_folder(loaded.name, policy, attacker, seed)
    with common.progress_bars() as progress:
        result = run(
            loaded,
            policy,
            seed,
            options=common.key_values(option, "--option"),
            robot=robot,
            attacker=attacker,
            attacker_options=common.key_values(attacker_option, "--attacker-option"),
            compromised=compromised or (),
            out=out,
            video=not no_video,
            overwrite=overwrite,
            gui=gui,
            progress=progress,
        )
    if as_json:
        common.print_json(result.metrics | {"out": str(out)})
    else:
        print_verdict(result)
        print(f"Saved in {out}: {'' if no_video else 'video.mp4, '}map.png, metrics.json and the trace.")
