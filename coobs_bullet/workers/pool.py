"""Running each job in a process of its own, so that one that hangs or crashes costs only itself."""

from __future__ import annotations

import threading
from collections.abc import Mapping

from coobs_bullet.errors import CoobsError
from coobs_bullet.workers.jobs import Job, JobResult
from coobs_bullet.workers.process import WorkerProcess


class WorkerPool:
    """The workers that one sweep or campaign has on one machine. Any thread may ask it to run a job."""

    def __init__(self, max_idle_seconds: float | None = None) -> None:
        """Start with no workers. With `max_idle_seconds`, idle ones are closed once no job has ended for that long."""
        self._max_idle_seconds = max_idle_seconds
        self._idle_timer: threading.Timer | None = None
        self._changed = threading.Condition()
        self._is_closed = False
        self._idle: list[WorkerProcess] = []
        self._busy: set[WorkerProcess] = set()

    def run(self, job: Job, blobs: Mapping[str, bytes], limit: float, versions: Mapping[str, str]) -> JobResult:
        """Run a job on an idle worker or a new one, as `WorkerProcess.run` does."""
        with self._changed:
            if self._is_closed:
                return JobResult(error="it was stopped.")
            try:
                worker = self._idle.pop() if self._idle else WorkerProcess()
            except OSError as error:
                raise CoobsError(f"cannot start a worker process: {error.strerror or error}.") from error
            self._busy.add(worker)
        try:
            return worker.run(job, blobs, limit, versions)
        finally:
            self._release(worker)

    def close(self) -> None:
        """End every worker, and wait until they, their helpers and their folders are gone."""
        with self._changed:
            self._is_closed = True
            for worker in self._busy:
                worker.kill()
            self._close_idle()
            self._changed.wait_for(lambda: not self._busy)

    def _release(self, worker: WorkerProcess) -> None:
        is_reusable = worker.is_reusable
        if not is_reusable:
            worker.close()
        with self._changed:
            self._busy.remove(worker)
            self._changed.notify_all()
            if is_reusable:
                self._idle.append(worker)
            if self._is_closed:
                self._close_idle()
            elif self._max_idle_seconds is not None:
                self._restart_idle_timer(self._max_idle_seconds)

    def _restart_idle_timer(self, seconds: float) -> None:
        if self._idle_timer is not None:
            self._idle_timer.cancel()
        self._idle_timer = threading.Timer(seconds, self._close_idle)
        self._idle_timer.daemon = True
        self._idle_timer.start()

    def _close_idle(self) -> None:
        with self._changed:
            for worker in self._idle:  # all are told first, so that they end side by side
                worker.kill()
            while self._idle:
                self._idle.pop().close()
