"""Exit statuses, and stopping cleanly on a signal."""

from __future__ import annotations

import contextlib
import os
import shlex
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from types import FrameType

import typer

FAILURE_STATUS = 1  # the input was good, but a plan is not secure, a run failed or an audit raised an alarm
BAD_INPUT_STATUS = 2
_SIGNAL_STATUS = 128  # a shell reports death by a signal as this plus its number


@contextlib.contextmanager
def stop_on_signals(out: Path) -> Iterator[None]:
    """Let Ctrl-C and SIGTERM unwind the block, so that its workers and their folders are gone before the exit."""
    own_id = os.getpid()
    received = signal.SIGINT

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal received
        if os.getpid() != own_id:  # a process that a plug-in forked on being imported
            os._exit(_SIGNAL_STATUS + number)
        received = signal.Signals(number)
        raise KeyboardInterrupt

    usual_handler = signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        advice = f"To resume, run the same command with --out {shlex.quote(str(out))}"
        print(f"coobs: stopped. Finished runs are kept. {advice}", file=sys.stderr)
        raise typer.Exit(_SIGNAL_STATUS + received) from None
    finally:
        signal.signal(signal.SIGTERM, usual_handler)
