"""How long work says how far it is."""

from __future__ import annotations

from collections.abc import Callable

# Called with a stage's name and its size; returns what to call after each unit of it.
Progress = Callable[[str, int], Callable[[], None]]


def unwatched(stage: str, total: int) -> Callable[[], None]:
    return lambda: None
