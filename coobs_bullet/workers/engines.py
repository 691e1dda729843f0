"""Where jobs run: on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import os
import queue
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.arguments import parse_count
from coobs_bullet.workers.cores import count_cores
from coobs_bullet.workers.dask_engine import DaskEngine
from coobs_bullet.workers.jobs import IN_WORKER, Job, JobResult, collect_versions
from coobs_bullet.workers.pool import WorkerPool


class Engine(Protocol):
    """Something that runs jobs in worker processes."""

    def run(
        self, jobs: Sequence[Job], blobs: Mapping[str, bytes], limit: float
    ) -> Generator[tuple[Job, JobResult], None, None]:
        """Yield each job with its result as it finishes. `blobs` are contents by digest, and `limit` is per job [s]."""

    def close(self) -> None:
        """End the worker processes."""


class LocalEngine:
    """An engine on this machine. Each of its threads waits on one worker process."""

    def __init__(self, jobs: int | None = None) -> None:
        """Allow `jobs` workers at a time, or by default one for each core."""
        self._threads = ThreadPoolExecutor(count_cores() if jobs is None else parse_count(jobs, "jobs"))
        self._pool = WorkerPool()

    def run(
        self, jobs: Sequence[Job], blobs: Mapping[str, bytes], limit: float
    ) -> Generator[tuple[Job, JobResult], None, None]:
        """Yield each job with its result as it finishes. `blobs` are contents by digest, and `limit` is per job [s]."""
        finished: queue.SimpleQueue[Future[JobResult]] = queue.SimpleQueue()
        versions = collect_versions()
        submitted = {}
        for job in jobs:
            future = self._threads.submit(self._pool.run, job, blobs, limit, versions)
            submitted[future] = job
            future.add_done_callback(finished.put)
        while submitted:
            future = finished.get()
            yield submitted.pop(future), future.result()

    def close(self) -> None:
        """Drop the jobs that wait, and return once every worker and its folder are gone."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._pool.close()
        self._threads.shutdown()


def open_engine(jobs: int | None, dask: str | None) -> Engine:
    """Return the engine that `--jobs` or `--dask` asks for.

    Raises:
        CoobsError: Both are given, no scheduler answers, or this process is itself a worker.
    """
    if os.environ.get(IN_WORKER):
        raise CoobsError('a plug-in started a sweep on being imported. Put that under `if __name__ == "__main__":`.')
    if dask is not None and jobs is not None:
        raise CoobsError("--jobs counts local processes, so it does not go with --dask. Give one of the two.")
    return LocalEngine(jobs) if dask is None else DaskEngine(dask)
