"""A sweep's throughput on one job and on two, and its memory over 1,000 runs. Linux only; run nothing beside it."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Callable

import coobs_bullet as cb
from coobs_bullet.workers.guard import list_descendants
from experiments.speed.memory import megabytes


def seconds(jobs: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        cb.sweep({"worlds": "paper", "seeds": 50}, folder, jobs=jobs, report=False)
        return time.perf_counter() - began


def measure_descendants() -> int:
    """Return the memory [MB] of all processes under this one. Each worker is the child of a small guard process."""
    return sum(megabytes(process=str(child.pid)) for child in list_descendants(os.getpid()))


def memory() -> list[tuple[int, int]]:
    sizes = []

    def progress(stage: str, total: int) -> Callable[[], None]:
        def advance() -> None:
            sizes.append((megabytes(), measure_descendants()))

        return advance

    with tempfile.TemporaryDirectory() as folder:
        keys = {"worlds": "paper", "seeds": 1000, "set": {"horizon": 2, "coobservations": []}}
        cb.sweep(keys, folder, jobs=2, report=False, progress=progress)
    return [sizes[99], sizes[499], sizes[989]]


if __name__ == "__main__":
    print("Throughput of 2 jobs over 1:", [round(seconds(1) / seconds(2), 2) for _ in range(3)])
    print("MB of the client and its workers, after 100, 500 and 990 runs:", memory())
