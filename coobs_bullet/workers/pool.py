"""Runs jobs in a process of their own, so that one that hangs or crashes costs only itself."""

from __future__ import annotations

import contextlib
import json
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from typing import Any

import psutil

from coobs_bullet.errors import CoobsError
from coobs_bullet.workers import guard
from coobs_bullet.workers.jobs import IN_WORKER, Job, Outcome

_GRACE = 10.0  # seconds after which a worker whose own watchdog has not ended it is killed
_START_SECONDS = 300.0
_STOP_SECONDS = 15.0  # for a guard to end its worker's helpers
_START_GUARD = """
import json, runpy, sys
script, search_path, owner, scratch, *command = sys.argv[1:]
sys.path[:] = json.loads(search_path)
runpy.run_path(script)["guard_worker"](int(owner), scratch, command)
"""
_START_WORKER = "import sys; sys.path[:] = sys.argv[2:]; from coobs_bullet.workers.worker import main; main()"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """A worker process under its guard, in a session of their own, which Ctrl-C at the terminal does not reach."""

    def __init__(self) -> None:
        search_path = list(map(os.path.abspath, sys.path))
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._scratch = tempfile.mkdtemp(prefix="coobs-worker-")
        guarding = [sys.executable, "-c", _START_GUARD, guard.__file__, json.dumps(search_path), str(os.getpid())]
        try:
            self._process = subprocess.Popen(
                [*guarding, self._scratch, sys.executable, "-c", _START_WORKER, self._scratch, *search_path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=_ONE_THREAD | dict(os.environ) | {IN_WORKER: "1"},
                start_new_session=True,
            )
        except OSError:
            shutil.rmtree(self._scratch, ignore_errors=True)
            raise
        self._sent: set[str] = set()
        self._versions: dict[str, str] | None = None

    @property
    def is_reusable(self) -> bool:
        """Whether it is alive and has no helper processes, which would otherwise pile up from job to job."""
        return self._process.poll() is None and len(guard.list_descendants(self._process.pid)) == 1

    def run(self, job: Job, blobs: Mapping[str, bytes], limit: float, versions: Mapping[str, str]) -> Outcome:
        self._versions = self._versions or self._exchange(None, _START_SECONDS)
        if self._versions is None:
            return Outcome(None, f"its worker process could not start:\n{self._read_stderr_tail()}")
        for name, wanted in versions.items():
            if (found := self._versions.get(name)) != wanted:
                raise CoobsError(f"a worker has {name} {found}, and the client {wanted}. Install the same on both.")
        new = {content: blobs[content] for content in job.contents if content not in self._sent}
        self._sent.update(new)
        self._log.seek(0)
        self._log.truncate()
        began = time.monotonic()
        if outcome := self._exchange((job, new, limit), limit + _GRACE):
            return outcome
        seconds = time.monotonic() - began
        cause = f"it ran past the time limit of {limit:g} s" if seconds >= limit else self._cause_of_death()
        return Outcome(None, f"{cause}.\n{self._read_stderr_tail()}".strip(), seconds)

    def kill(self) -> None:
        """Has the guard end the worker and its helpers. It does not wait for that."""
        if sys.platform == "win32":  # there, the guard gets no chance to act on SIGTERM
            for process in guard.list_descendants(self._process.pid):
                with contextlib.suppress(psutil.Error):
                    process.kill()
        self._process.terminate()

    def close(self) -> None:
        self.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_STOP_SECONDS)
        guard.kill_group(self._process.pid)  # whatever is left if the guard itself was killed
        self._process.wait()
        for stream in (self._process.stdin, self._process.stdout, self._log):
            with contextlib.suppress(OSError):
                assert stream is not None
                stream.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _exchange(self, request: Any, patience: float) -> Any:
        """None if the process has ended."""
        stdin, stdout = self._process.stdin, self._process.stdout
        assert stdin is not None and stdout is not None
        timer = threading.Timer(patience, self.kill)
        timer.daemon = True
        timer.start()
        try:
            if request is not None:
                pickle.dump(request, stdin)
                stdin.flush()
            return pickle.load(stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self._process.wait()  # the timer ends this wait too
            return None
        finally:
            timer.cancel()

    def _cause_of_death(self) -> str:
        status = self._process.returncode
        how = f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"exit status {status}"
        return f"its worker process died, with {how}"

    def _read_stderr_tail(self) -> str:
        """The innermost frames of the watchdog's traceback, or else the end of what it printed."""
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - 20_000, 0))
        text = self._log.read().decode(errors="replace")
        if stacks := re.findall(r"most recent call first\):\n((?:  File .*\n)+)", text):
            return "Innermost first:\n" + "".join(stacks[-1].splitlines(keepends=True)[:4]).rstrip()
        return text[-1000:].strip()


class WorkerPool:
    """The workers that one sweep or campaign has on one machine. Any thread may ask it to run a job."""

    def __init__(self, most_idle_seconds: float | None = None) -> None:
        """With `most_idle_seconds`, idle workers are closed once no job has ended for that long."""
        self._most_idle_seconds = most_idle_seconds
        self._expiry: threading.Timer | None = None
        self._changed = threading.Condition()
        self._is_closed = False
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()

    def run(self, job: Job, blobs: Mapping[str, bytes], limit: float, versions: Mapping[str, str]) -> Outcome:
        with self._changed:
            if self._is_closed:
                return Outcome(None, "it was stopped.")
            try:
                worker = self._idle.pop() if self._idle else Worker()
            except OSError as error:
                raise CoobsError(f"cannot start a worker process: {error.strerror or error}.") from error
            self._busy.add(worker)
        try:
            outcome = worker.run(job, blobs, limit, versions)
            return outcome._replace(error=outcome.error and _SCRATCH.sub("", outcome.error))
        finally:
            self._release(worker)

    def close(self) -> None:
        """Ends every worker, and waits until they, their helpers and their folders are gone."""
        with self._changed:
            self._is_closed = True
            for worker in self._busy:
                worker.kill()
            self._close_idle()
            self._changed.wait_for(lambda: not self._busy)

    def _release(self, worker: Worker) -> None:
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
            elif self._most_idle_seconds is not None:
                self._restart_expiry(self._most_idle_seconds)

    def _restart_expiry(self, seconds: float) -> None:
        if self._expiry is not None:
            self._expiry.cancel()
        self._expiry = threading.Timer(seconds, self._close_idle)
        self._expiry.daemon = True
        self._expiry.start()

    def _close_idle(self) -> None:
        with self._changed:
            for worker in self._idle:
                worker.kill()
            while self._idle:
                self._idle.pop().close()


# A reason reads the same wherever the job ran.
_SCRATCH = re.compile(r"""[^\s"']*coobs-worker-\w+[/\\][0-9a-f]{32}[/\\](_[/\\])*""")
