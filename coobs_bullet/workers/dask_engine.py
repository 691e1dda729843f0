"""Jobs on a Dask cluster. Each Dask worker runs them in worker processes of ours, as the local engine does."""

from __future__ import annotations

import contextlib
import itertools
import pickle
import time
import uuid
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from coobs_bullet.errors import CoobsError
from coobs_bullet.workers.jobs import Job, JobResult, collect_versions
from coobs_bullet.workers.pool import WorkerPool

if TYPE_CHECKING:
    from distributed import Future

_CONNECT_TIMEOUT_S = 10
_MAX_WITHOUT_WORKERS_S = 60.0
_MAX_IDLE_S = 60.0  # on a Dask worker, since a client that is killed cannot end its processes there
_POLL_INTERVAL_S = 0.01
_POLLS_PER_COUNT = 100  # after so many, the cluster's threads are counted again

_pools: dict[str, WorkerPool] = {}  # on a Dask worker, by the id of the engine


def _run_on_dask_worker(engine_id: str, job: bytes, blobs: bytes, limit: float, versions: dict[str, str]) -> JobResult:
    pool = _pools.setdefault(engine_id, WorkerPool(_MAX_IDLE_S))
    return pool.run(pickle.loads(job), pickle.loads(blobs), limit, versions)


def _close_pool(engine_id: str) -> None:
    if engine_id in _pools:
        _pools.pop(engine_id).close()


class DaskEngine:
    """An engine that runs one job for each thread of a Dask cluster."""

    def __init__(self, address: str) -> None:
        """Connect to a scheduler. Raise `CoobsError` if Dask is not installed, or no scheduler answers."""
        try:
            from distributed import Client
        except ImportError:
            raise CoobsError('--dask needs the extra: pip install -e ".[dask]".') from None
        self._address = address
        self._id = uuid.uuid4().hex
        try:
            self._client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise CoobsError(f"no Dask scheduler answers at {address}: {error}. Check the address.") from None

    def run(
        self, jobs: Sequence[Job], blobs: Mapping[str, bytes], limit: float
    ) -> Generator[tuple[Job, JobResult], None, None]:
        """Yield each job with its result as it finishes. `blobs` are contents by digest, and `limit` is per job [s]."""
        waiting = iter(jobs)
        unfinished_count = len(jobs)
        running: dict[Future, Job] = {}
        uploads: dict[frozenset[str], Future] = {}
        last_had_workers = time.monotonic()
        with self._report_cluster_errors():
            while unfinished_count:
                threads = sum(self._client.nthreads().values())
                if threads:
                    last_had_workers = time.monotonic()
                elif time.monotonic() - last_had_workers > _MAX_WITHOUT_WORKERS_S:
                    raise CoobsError(f"the cluster at {self._address} has no workers. Start some, and run again.")
                # No job waits on a worker, so that one that takes its worker down takes no others with it.
                for job in itertools.islice(waiting, max(threads - len(running), 0)):
                    if job.contents not in uploads:
                        uploads[job.contents] = self._upload({key: blobs[key] for key in job.contents})
                    running[self._submit(job, uploads[job.contents], limit)] = job
                for future in _poll_finished(list(running)):
                    unfinished_count -= 1
                    yield running.pop(future), _get_result(future)

    def close(self) -> None:
        """End this engine's worker processes on the cluster, and disconnect."""
        with contextlib.suppress(Exception):  # the cluster may be gone
            self._client.run(_close_pool, self._id)
        self._client.close()

    def _upload(self, blobs: Mapping[str, bytes]) -> Future:
        """Send contents as a task, which Dask can make again if the worker that holds it dies."""
        return self._client.submit(bytes, pickle.dumps(blobs), pure=False)

    def _submit(self, job: Job, upload: Future, limit: float) -> Future:
        arguments = (self._id, pickle.dumps(job), upload, limit, collect_versions())
        return self._client.submit(_run_on_dask_worker, *arguments, pure=False)

    @contextlib.contextmanager
    def _report_cluster_errors(self) -> Iterator[None]:
        try:
            yield
        except CoobsError:
            raise
        except Exception as error:
            advice = "Every worker needs the same coobs-bullet. Finished runs are kept: run the same command again."
            raise CoobsError(f"the Dask cluster at {self._address} failed: {error!r}. {advice}") from error


def _poll_finished(futures: list[Future]) -> list[Future]:
    """Return the futures that are done as soon as there are any, or none after about a second."""
    for _ in range(_POLLS_PER_COUNT):
        done = [future for future in futures if future.done()]
        if done:
            return done
        time.sleep(_POLL_INTERVAL_S)
    return []


def _get_result(future: Future) -> JobResult:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return JobResult(error="it took its Dask worker down, each time that it was tried.")
