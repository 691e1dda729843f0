"""Runs jobs in a process of their own, so that one that hangs or crashes costs only itself."""

from __future__ import annotations

import contextlib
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
from pathlib import Path
from typing import Any

from coobs_bullet.errors import CoobsError
from coobs_bullet.sweeps.jobs import Job, Outcome
from coobs_bullet.sweeps.worker import IN_WORKER

_GRACE = 10.0  # seconds after which a worker whose own watchdog has not ended it is killed
_START = "import sys; sys.path[:] = sys.argv[2:]; from coobs_bullet.sweeps.worker import main; main()"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    def __init__(self) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="coobs-worker-"))
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, self._scratch, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=_ONE_THREAD | dict(os.environ) | {IN_WORKER: "1"},
        )
        self._sent: set[str] = set()
        self._versions: dict[str, str] | None = None

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, job: Job, blobs: Mapping[str, bytes], limit: float, versions: Mapping[str, str]) -> Outcome:
        self._versions = self._versions or self._exchange(None, 300.0)
        if self._versions is None:
            return Outcome(None, f"its worker process could not start:\n{self._last_words()}")
        for name, wanted in versions.items():
            if (found := self._versions.get(name)) != wanted:
                raise CoobsError(f"a worker has {name} {found}, and the client {wanted}. Install the same on both.")
        new = {content: blobs[content] for content in job.files.values() if content not in self._sent}
        self._sent.update(new)
        self._log.seek(0)
        self._log.truncate()
        began = time.monotonic()
        if outcome := self._exchange((job, new, limit), limit + _GRACE):
            return outcome
        seconds = time.monotonic() - began
        cause = f"it ran past the time limit of {limit:g} s" if seconds >= limit else self._cause_of_death()
        return Outcome(None, f"{cause}.\n{self._last_words()}".strip(), seconds)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for stream in (self._process.stdin, self._process.stdout, self._log):
            with contextlib.suppress(OSError):
                assert stream is not None
                stream.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _exchange(self, request: Any, patience: float) -> Any:
        """None if the process has ended."""
        stdin, stdout = self._process.stdin, self._process.stdout
        assert stdin is not None and stdout is not None
        timer = threading.Timer(patience, self._process.kill)
        timer.daemon = True
        timer.start()
        try:
            if request is not None:
                pickle.dump(request, stdin)
                stdin.flush()
            return pickle.load(stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self._process.wait()
            return None
        finally:
            timer.cancel()

    def _cause_of_death(self) -> str:
        status = self._process.returncode
        how = f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"exit status {status}"
        return f"its worker process died, with {how}"

    def _last_words(self) -> str:
        """The innermost frames of the watchdog's traceback, or else the end of what it printed."""
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - 20_000, 0))
        text = self._log.read().decode(errors="replace")
        if stacks := re.findall(r"most recent call first\):\n((?:  File .*\n)+)", text):
            return "Innermost first:\n" + "".join(stacks[-1].splitlines(keepends=True)[:4]).rstrip()
        return text[-1000:].strip()


class Crew:
    """The workers that one sweep has on one machine. Any thread may ask it to run a job."""

    def __init__(self) -> None:
        self._lock, self._is_dismissed = threading.Lock(), False
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()

    def run(self, job: Job, blobs: Mapping[str, bytes], limit: float, versions: Mapping[str, str]) -> Outcome:
        with self._lock:
            if self._is_dismissed:
                return Outcome(None, "the sweep was stopped.")
            try:
                worker = self._idle.pop() if self._idle else Worker()
            except OSError as error:
                raise CoobsError(f"cannot start a worker process: {error.strerror or error}.") from error
            self._busy.add(worker)
        try:
            outcome = worker.run(job, blobs, limit, versions)
            return outcome._replace(error=outcome.error and _SCRATCH.sub("", outcome.error))
        finally:
            with self._lock:
                self._busy.remove(worker)
                if worker.is_alive and not self._is_dismissed:
                    self._idle.append(worker)
                else:
                    worker.close()

    def dismiss(self) -> None:
        with self._lock:
            self._is_dismissed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()


# A reason reads the same wherever the job ran.
_SCRATCH = re.compile(r"""[^\s"']*coobs-worker-\w+[/\\][0-9a-f]{32}[/\\](_[/\\])*""")
