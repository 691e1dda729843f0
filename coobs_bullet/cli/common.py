"""Arguments, progress bars and tables that the subcommands share."""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import shlex
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from types import FrameType
from typing import Annotated, Any

import typer

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.escaping import make_file_name
from coobs_bullet.utils.progress import Progress, print_progress

WorldName = Annotated[str, typer.Argument(metavar="WORLD", help="A shipped world's name, or a world file.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a world key, as in radio.loss=0.3.")
]
PolicyName = Annotated[str, typer.Option(help="A shipped name, file.py:Class or package.module:Class.")]
Options = Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="An option of the policy.")]
AttackerOptions = Annotated[
    list[str] | None, typer.Option(metavar="KEY=VALUE", help="An option of the attacker, as in start=5.")
]
OutFolder = Annotated[Path | None, typer.Option(metavar="DIR", help="By default, a new folder under runs/.")]
OutWorld = Annotated[Path, typer.Option(metavar="FILE", help="The world to write. Its picture goes beside it.")]
RobotName = Annotated[str | None, typer.Option(metavar="MODEL", help="Use this model, or this URDF, for every robot.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Processes. By default, one per core.")]
DaskAddress = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier result at --out.")]


_SIGNAL_STATUS = 128  # a shell reports death by a signal as this plus its number


def key_values(pairs: Iterable[str] | None, flag: str) -> dict[str, str]:
    """Splits each `KEY=VALUE`. What a value means is left to the key or option that receives it."""
    from coobs_bullet.files.document import Unquoted

    found: dict[str, str] = {}
    for text in pairs or ():
        key, equals, value = text.partition("=")
        if not (equals and key.strip()):
            raise CoobsError(f"{flag} {text}: expected KEY=VALUE.")
        found[key.strip()] = Unquoted(value)
    return found


def fresh_folder(*words: object) -> Path:
    """A folder under runs/ that does not exist yet. A name from a world file cannot lead out of it."""
    stem = "-".join(make_file_name(str(word).rpartition(":")[2]) for word in words if word is not None)
    folders = (Path("runs") / (stem if copy == 1 else f"{stem}.{copy}") for copy in itertools.count(1))
    return next(folder for folder in folders if not folder.exists())


@contextlib.contextmanager
def progress_bars() -> Iterator[Progress]:
    """On standard error. Where that is no terminal, a line per stage, and one every half minute."""
    from rich import console, progress

    terminal = console.Console(stderr=True)
    columns = *progress.Progress.get_default_columns(), progress.TextColumn("left,"), progress.MofNCompleteColumn()
    bars = progress.Progress(
        *columns,
        console=terminal,
        transient=True,
        disable=not terminal.is_terminal,
        redirect_stdout=False,
        speed_estimate_period=600,
    )

    def start(stage: str, total: int) -> Callable[[], None]:
        if not terminal.is_terminal:
            return print_progress(stage, total)
        task = bars.add_task(stage, total=total)
        return lambda: bars.advance(task)

    with bars:
        yield start


@contextlib.contextmanager
def stop_on_signals(out: Path) -> Iterator[None]:
    """Lets Ctrl-C and SIGTERM unwind the block, so that its workers and their folders are gone before the exit."""
    own_id = os.getpid()
    received = signal.SIGINT

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal received
        if os.getpid() != own_id:  # a process that a plug-in forked on being imported
            os._exit(_SIGNAL_STATUS + number)
        received = signal.Signals(number)
        raise KeyboardInterrupt

    usual = signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        advice = f"To resume, run the same command with --out {shlex.quote(str(out))}"
        print(f"coobs: stopped. Finished runs are kept. {advice}", file=sys.stderr)
        raise typer.Exit(_SIGNAL_STATUS + received) from None
    finally:
        signal.signal(signal.SIGTERM, usual)


def print_table(rows: Sequence[Sequence[object]], indent: str = "  ") -> None:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        print((indent + "  ".join(str(cell).ljust(width) for cell, width in zip(row, widths, strict=True))).rstrip())


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2))
