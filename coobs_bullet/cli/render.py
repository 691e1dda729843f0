"""`coobs render`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from coobs_bullet.cli import arguments
from coobs_bullet.cli.output import print_json, show_progress
from coobs_bullet.errors import CoobsError

_RunFolder = Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A folder that `coobs run` has written.")]
_OutFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="The file to write: an .mp4 or .gif video, a .png picture, or a .pdf or .svg figure, which is a view "
        "from above for one column of a paper. By default, it is video.mp4 in RUN_DIR, or with --time it is "
        "frame-SECONDS.png there.",
    ),
]
_Gif = Annotated[bool, typer.Option("--gif", help="Write video.gif in RUN_DIR, in place of video.mp4.")]
_Time = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="For a picture or a figure, the moment to show. By default, it shows the whole run."
    ),
]
_Fps = Annotated[
    float | None,
    typer.Option(
        metavar="N", help="For a video, the frames per second, from 1 to 240. By default 30, or 10 for a GIF."
    ),
]
_Speed = Annotated[
    float, typer.Option(metavar="FACTOR", help="For a video, how many times faster than real time it plays.")
]
_View = Annotated[
    tuple[float, float, float, float] | None,
    typer.Option(
        metavar="XMIN YMIN XMAX YMAX",
        help="Show only this part of the floor, in metres. By default, all the open floor is shown.",
    ),
]


def render_run(
    run_dir: _RunFolder,
    out: _OutFile = None,
    gif: _Gif = False,
    time: _Time = None,
    fps: _Fps = None,
    speed: _Speed = 1.0,
    view: _View = None,
    overwrite: arguments.Overwrite = False,
    as_json: arguments.AsJson = False,
) -> None:
    """Make a video, a picture or a figure from a saved run.

    Nothing is simulated again, so it needs neither the run's policy nor its attacker.

    The exit status is 0 if the file is written, and 2 on bad input or if the video encoder fails.
    """
    from coobs_bullet.runner.result import load_run

    result = load_run(run_dir)
    if out is None:
        out = run_dir / _choose_file_name(gif, time)
    elif gif and out.suffix.lower() != ".gif":
        raise CoobsError(f"--gif does not go with {out}. Give one of the two.")
    with show_progress() as progress:
        result.render(out, time=time, fps=fps, speed=speed, view=view, overwrite=overwrite, progress=progress)
    if as_json:
        print_json({"out": str(out)})
    else:
        print(f"Saved {out}")


def _choose_file_name(gif: bool, time: float | None) -> str:
    from coobs_bullet.runner.folder import GIF_FILE, VIDEO_FILE

    if gif:
        return GIF_FILE
    return VIDEO_FILE if time is None else f"frame-{time:g}.png"
