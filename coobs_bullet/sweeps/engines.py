"""Where jobs run: on this machine's cores, or on a Dask cluster. Both yield outcomes as they finish."""

from __future__ import annotations

import contextlib
import itertools
import pickle
import time
import uuid
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import Any

from joblib import Parallel, cpu_count, delayed

from coobs_bullet.errors import CoobsError
from coobs_bullet.sweeps.jobs import Job, Outcome, versions
from coobs_bullet.sweeps.supervisor import Crew

Finished = Generator[tuple[Job, Outcome], None, None]
_NO_WORKERS = 60.0  # seconds that a cluster may be without workers


class LocalEngine:
    """Each of joblib's threads supervises one process."""

    def __init__(self, jobs: int | None = None) -> None:
        if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
            raise CoobsError(f"jobs must be a whole number from 1 up, not {jobs!r}.")
        self._threads, self._crew = jobs or cpu_count(), Crew()

    def run(self, jobs: Sequence[Job], blobs: Mapping[str, bytes], limit: float) -> Finished:
        def one(job: Job) -> tuple[Job, Outcome]:
            return job, self._crew.run(job, blobs, limit, versions())

        pool = Parallel(self._threads, backend="threading", return_as="generator_unordered", batch_size=1)
        yield from pool(delayed(one)(job) for job in jobs)

    def close(self) -> None:
        self._crew.dismiss()


_crews: dict[str, Crew] = {}  # on a Dask worker, by sweep


def _on_worker(sweep: str, job: bytes, blobs: bytes, limit: float, client_versions: dict[str, str]) -> Outcome:
    return _crews.setdefault(sweep, Crew()).run(pickle.loads(job), pickle.loads(blobs), limit, client_versions)


def _dismiss(sweep: str) -> None:
    if sweep in _crews:
        _crews.pop(sweep).dismiss()


class DaskEngine:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise CoobsError('--dask needs the extra: pip install "coobs-bullet[dask]".') from None
        self._dask, self._address, self._sweep = distributed, address, uuid.uuid4().hex
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise CoobsError(f"no Dask scheduler answers at {address}: {error}. Check the address.") from None

    def run(self, jobs: Sequence[Job], blobs: Mapping[str, bytes], limit: float) -> Finished:
        """No job waits on a worker, so that one that takes its worker down takes no others with it."""
        client, waiting = self._client, iter(jobs)
        cargoes: dict[frozenset[str], Any] = {}
        running: dict[Any, Job] = {}
        manned = time.monotonic()

        def submit(job: Job) -> Any:
            if (needed := frozenset(job.files.values())) not in cargoes:  # a task, so that it can be made again
                cargoes[needed] = client.submit(bytes, pickle.dumps({key: blobs[key] for key in needed}), pure=False)
            arguments = self._sweep, pickle.dumps(job), cargoes[needed], limit, versions()
            return client.submit(_on_worker, *arguments, pure=False)

        left = len(jobs)
        with self._connected():
            while left:
                if threads := sum(client.nthreads().values()):
                    manned = time.monotonic()
                elif time.monotonic() - manned > _NO_WORKERS:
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
            advice = "Every worker needs the same coobs-bullet. Finished runs are kept: run the sweep again."
            raise CoobsError(f"the Dask cluster at {self._address} failed: {error!r}. {advice}") from error

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone
            self._client.run(_dismiss, self._sweep)
        self._client.close()


Engine = LocalEngine | DaskEngine
