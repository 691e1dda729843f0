"""Where jobs run: on this machine's cores, or on a Dask cluster. Both yield outcomes as they finish."""

from __future__ import annotations

import contextlib
import itertools
import os
import pickle
import queue
import time
import uuid
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from coobs_bullet.errors import CoobsError
from coobs_bullet.workers.cores import count_cores
from coobs_bullet.workers.jobs import IN_WORKER, Job, Outcome, versions
from coobs_bullet.workers.pool import WorkerPool

Finished = Generator[tuple[Job, Outcome], None, None]
_NO_WORKERS = 60.0  # seconds that a cluster may be without workers
_MOST_IDLE_SECONDS = 60.0  # on a Dask worker, since a client that is killed cannot end its processes there


class LocalEngine:
    """Each of its threads waits on one worker process."""

    def __init__(self, jobs: int | None = None) -> None:
        if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
            raise CoobsError(f"jobs must be a whole number from 1 up, not {jobs!r}.")
        self._threads = ThreadPoolExecutor(jobs or count_cores())
        self._pool = WorkerPool()

    def run(self, jobs: Sequence[Job], blobs: Mapping[str, bytes], limit: float) -> Finished:
        finished: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        wanted = versions()
        submitted = {}
        for job in jobs:
            future = self._threads.submit(self._pool.run, job, blobs, limit, wanted)
            submitted[future] = job
            future.add_done_callback(finished.put)
        while submitted:
            future = finished.get()
            yield submitted.pop(future), future.result()

    def close(self) -> None:
        """Drops the jobs that wait, and returns once every worker and its folder are gone."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._pool.close()
        self._threads.shutdown()


_pools: dict[str, WorkerPool] = {}  # on a Dask worker, by client


def _on_worker(client: str, job: bytes, blobs: bytes, limit: float, client_versions: dict[str, str]) -> Outcome:
    pool = _pools.setdefault(client, WorkerPool(_MOST_IDLE_SECONDS))
    return pool.run(pickle.loads(job), pickle.loads(blobs), limit, client_versions)


def _close_pool(client: str) -> None:
    if client in _pools:
        _pools.pop(client).close()


class DaskEngine:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise CoobsError('--dask needs the extra: pip install "coobs-bullet[dask]".') from None
        self._dask = distributed
        self._address = address
        self._id = uuid.uuid4().hex
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise CoobsError(f"no Dask scheduler answers at {address}: {error}. Check the address.") from None

    def run(self, jobs: Sequence[Job], blobs: Mapping[str, bytes], limit: float) -> Finished:
        """No job waits on a worker, so that one that takes its worker down takes no others with it."""
        client, waiting = self._client, iter(jobs)
        bundles: dict[frozenset[str], Any] = {}
        running: dict[Any, Job] = {}
        last_had_workers = time.monotonic()

        def submit(job: Job) -> Any:
            if (needed := job.contents) not in bundles:  # a task, so that it can be made again
                bundles[needed] = client.submit(bytes, pickle.dumps({key: blobs[key] for key in needed}), pure=False)
            arguments = self._id, pickle.dumps(job), bundles[needed], limit, versions()
            return client.submit(_on_worker, *arguments, pure=False)

        left = len(jobs)
        with self._connected():
            while left:
                if threads := sum(client.nthreads().values()):
                    last_had_workers = time.monotonic()
                elif time.monotonic() - last_had_workers > _NO_WORKERS:
                    raise CoobsError(f"the cluster at {self._address} has no workers. Start some, and run again.")
                running |= {submit(job): job for job in itertools.islice(waiting, max(threads - len(running), 0))}
                for future in self._finished(list(running)):
                    left -= 1
                    yield running.pop(future), self._outcome(future)

    def _finished(self, futures: list[Any]) -> list[Any]:
        for _ in range(100):
            if done := [future for future in futures if future.done()]:
                return done
            time.sleep(0.01)
        return []

    def _outcome(self, future: Any) -> Outcome:
        try:
            return future.result()
        except self._dask.KilledWorker:
            return Outcome(None, "it took its Dask worker down, each time that it was tried.")

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except CoobsError:
            raise
        except Exception as error:
            advice = "Every worker needs the same coobs-bullet. Finished runs are kept: run the same command again."
            raise CoobsError(f"the Dask cluster at {self._address} failed: {error!r}. {advice}") from error

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone
            self._client.run(_close_pool, self._id)
        self._client.close()


Engine = LocalEngine | DaskEngine


def open_engine(jobs: int | None, dask: str | None) -> Engine:
    """Returns the engine that `--jobs` or `--dask` asks for.

    Raises:
        CoobsError: Both are given, no scheduler answers, or this process is itself a worker.
    """
    if os.environ.get(IN_WORKER):
        raise CoobsError('a plug-in started a sweep on being imported. Put that under `if __name__ == "__main__":`.')
    if dask is not None and jobs is not None:
        raise CoobsError("--jobs counts local processes, so it does not go with --dask. Give one of the two.")
    return LocalEngine(jobs) if dask is None else DaskEngine(dask)
