"""How long work says how far it is."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

# Called with a stage's name and its size; returns what to call after each unit of it.
Progress = Callable[[str, int], Callable[[], None]]


def ignore_progress(stage: str, total: int) -> Callable[[], None]:
    return lambda: None


def print_progress(stage: str, total: int) -> Callable[[], None]:
    """For logs: a line at the start, and the time left after the first five seconds and every half minute."""
    print(f"{stage}...", file=sys.stderr, flush=True)
    began = time.monotonic()
    done, due = 0, began + 5

    def advance() -> None:
        nonlocal done, due
        done, now = done + 1, time.monotonic()
        if now >= due and done < total:
            due, left = now + 30, round((now - began) / done * (total - done))
            print(f"{stage}: {done} of {total}, about {left // 60}:{left % 60:02} left", file=sys.stderr, flush=True)

    return advance
