"""`coobs render`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from coobs_bullet.cli import common
from coobs_bullet.errors import CoobsError


def command(
    run_dir: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A folder that `coobs run` wrote.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An .mp4, .gif or .png. By default, video.mp4 in RUN_DIR.")
    ] = None,
    gif: Annotated[bool, typer.Option("--gif", help="Write video.gif in RUN_DIR.")] = False,
    time: Annotated[float | None, typer.Option(help="The frame for a .png. By default, the whole run.")] = None,
    fps: Annotated[float | None, typer.Option(help="Frames a second: 30, or 10 for a GIF.")] = None,
    speed: Annotated[float, typer.Option(help="How many times faster than real time.")] = 1.0,
    view: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(metavar="XMIN YMIN XMAX YMAX", help="Show only this part."),
    ] = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
) -> None:
    """Make a film or a picture from a saved run."""
    from coobs_bullet.runner.result import load_run

    result = load_run(run_dir)
    if gif and out is not None and out.suffix.lower() != ".gif":
        raise CoobsError(f"--gif does not go with {out}. Give one of the two.")
    out = out or run_dir / ("video.gif" if gif else "video.mp4" if time is None else f"frame-{time:g}.png")
    with common.progress_bars() as progress:
        result.render(out, time=time, fps=fps, speed=speed, view=view, overwrite=overwrite, progress=progress)
    if as_json:
        common.print_json({"out": str(out)})
    else:
        print(f"Saved {out}")
