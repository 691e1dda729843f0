"""`coobs view`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from coobs_bullet.cli import arguments
from coobs_bullet.cli.browser import open_in_browser
from coobs_bullet.cli.output import print_json, show_progress
from coobs_bullet.errors import CoobsError

_Folder = Annotated[
    Path, typer.Argument(metavar="RUN_DIR", help="A folder that `coobs run` or `coobs audit --out` has written.")
]
_OtherFolder = Annotated[
    Path | None, typer.Argument(metavar="[OTHER_DIR]", help="A second such folder, to show in step with the first.")
]
_Twin = Annotated[
    bool, typer.Option("--twin", help="For an attacked run, run its honest twin again, and show the two in step.")
]
_OutFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="The .html file to write. By default, it is replay.html in RUN_DIR, and replaces an earlier replay there.",
    ),
]
_NoOpen = Annotated[bool, typer.Option("--no-open", help="Only write the file, and do not open it in a browser.")]


def view_run(
    run_dir: _Folder,
    other_dir: _OtherFolder = None,
    twin: _Twin = False,
    out: _OutFile = None,
    overwrite: arguments.Overwrite = False,
    no_open: _NoOpen = False,
    as_json: arguments.AsJson = False,
) -> None:
    """Replay a run in a browser, to see why a task was not served or what an alarm saw.

    It writes one HTML file that works offline, and opens it if this is a terminal on a desktop. Nothing is simulated
    again, except with --twin.

    The exit status is 0 if the file is written, and 2 on bad input.
    """
    from coobs_bullet.replay.document import is_replay, require_page_path, write_page
    from coobs_bullet.runner.folder import REPLAY_FILE
    from coobs_bullet.runner.recordings import load_recording, record_twin

    if twin and other_dir is not None:
        raise CoobsError(f"--twin does not go with {other_dir}, since a replay shows two runs at most. Give one.")
    recordings = [load_recording(folder) for folder in (run_dir, other_dir) if folder is not None]
    if out is None:
        out = run_dir / REPLAY_FILE
        overwrite = overwrite or is_replay(out)
    require_page_path(out, overwrite)
    if twin:
        with show_progress() as progress:
            recordings.append(record_twin(run_dir, progress))
    write_page(recordings, out, overwrite)
    if as_json:
        print_json({"out": str(out)})
    elif not no_open and open_in_browser(out):
        print(f"Saved {out}, and asked your browser to open it.")
    else:
        print(f"Saved {out}. Open it in a browser.")
