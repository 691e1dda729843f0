"""The names of a run's tasks."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from coobs_bullet.world.schema import WorldSpec


def generate_task_names(spec: WorldSpec) -> Iterator[str]:
    """Yield the name of each of a world's own tasks, and then names without end for those that arrive at random."""
    taken = {task.name for task in spec.tasks}
    numbered = (f"task {number}" for number in itertools.count(1))
    unused = (name for name in numbered if name not in taken)
    for task in spec.tasks:
        yield task.name or next(unused)
    yield from unused
