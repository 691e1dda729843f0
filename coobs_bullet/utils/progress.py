"""Progress reports from work that takes long."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

Advance = Callable[[], None]
"""What to call after each unit of work."""

Progress = Callable[[str, int], Advance]
"""Is called with a stage's name and its number of units, and returns what to call after each unit."""

_FIRST_REPORT_S = 5
_REPORT_INTERVAL_S = 30


def ignore_progress(stage: str, total: int) -> Advance:
    """Report nothing."""
    return lambda: None


def print_progress(stage: str, total: int) -> Advance:
    """Print a line to standard error at the start of a stage, and then the time left at intervals."""
    print(f"{stage}...", file=sys.stderr, flush=True)
    began = time.monotonic()
    next_report = began + _FIRST_REPORT_S
    done = 0

    def advance() -> None:
        nonlocal done, next_report
        done += 1
        now = time.monotonic()
        if now >= next_report and done < total:
            next_report = now + _REPORT_INTERVAL_S
            minutes, seconds = divmod(round((now - began) / done * (total - done)), 60)
            print(f"{stage}: {done} of {total}, about {minutes}:{seconds:02} left", file=sys.stderr, flush=True)

    return advance
