"""One worker process, as the process that started it sees it. What runs inside it is in `worker`."""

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

import psutil

from coobs_bullet.errors import CoobsError
from coobs_bullet.workers import guard
from coobs_bullet.workers.jobs import DIGEST_LENGTH, IN_WORKER, Job, JobResult

_START_TIMEOUT_S = 300.0
_GRACE_S = 10.0  # past the time limit; a worker that its own watchdog has not ended by then is killed
_STOP_TIMEOUT_S = 15.0  # for a guard to end its worker's helpers
_SEARCHED_LOG_BYTES = 20_000
_SHOWN_LOG_LETTERS = 1000
_SHOWN_FRAMES = 4

_START_GUARD = """
import json, runpy, sys
script, search_path, owner, scratch, *command = sys.argv[1:]
sys.path[:] = json.loads(search_path)
runpy.run_path(script)["guard_worker"](int(owner), scratch, command)
"""
_START_WORKER = "import sys; sys.path[:] = sys.argv[2:]; from coobs_bullet.workers.worker import main; main()"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SCRATCH_PREFIX = "coobs-worker-"
_SCRATCH_PATH = re.compile(rf"""[^\s"']*{_SCRATCH_PREFIX}\w+[/\\][0-9a-f]{{{DIGEST_LENGTH}}}[/\\](_[/\\])*""")
_DUMPED_STACK = re.compile(r"most recent call first\):\n((?:  File .*\n)+)")  # as faulthandler writes it


class WorkerProcess:
    """A worker process under its guard, in a session of their own, which Ctrl-C at the terminal does not reach."""

    def __init__(self) -> None:
        """Start the guard, which starts the worker. It does not wait for either."""
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._scratch = tempfile.mkdtemp(prefix=_SCRATCH_PREFIX)
        self._sent_contents: set[str] = set()
        self._versions: dict[str, str] | None = None
        try:
            self._process = subprocess.Popen(
                _make_command(self._scratch),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=_ONE_THREAD | dict(os.environ) | {IN_WORKER: "1"},
                start_new_session=True,
            )
        except OSError:
            shutil.rmtree(self._scratch, ignore_errors=True)
            raise

    @property
    def is_reusable(self) -> bool:
        """Whether it is alive and has no helper processes, which would otherwise pile up from job to job."""
        return self._process.poll() is None and len(guard.list_descendants(self._process.pid)) == 1

    def run(self, job: Job, blobs: Mapping[str, bytes], limit: float, versions: Mapping[str, str]) -> JobResult:
        """Run a job, and wait for it. A job that raises, hangs or crashes gives a result with an error.

        Args:
            job: The job.
            blobs: Each content that it needs, by its digest.
            limit: The wall time that it may take [s].
            versions: The client's code and libraries, as `collect_versions` gives them.

        Raises:
            CoobsError: The worker's versions differ from the client's.
        """
        result = self._run_job(job, blobs, limit, versions)
        if result.error is None:
            return result
        # Without the worker's folder in its paths, a reason reads the same wherever the job ran.
        return result._replace(error=_SCRATCH_PATH.sub("", result.error))

    def kill(self) -> None:
        """Have the guard end the worker and its helpers. It does not wait for that."""
        if sys.platform == "win32":  # there, the guard gets no chance to act on SIGTERM
            for process in guard.list_descendants(self._process.pid):
                with contextlib.suppress(psutil.Error):
                    process.kill()
        self._process.terminate()

    def close(self) -> None:
        """End the worker, and wait until it, its helpers and its folder are gone."""
        self.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_STOP_TIMEOUT_S)
        guard.kill_group(self._process.pid)  # whatever is left if the guard itself was killed
        self._process.wait()
        for stream in (self._process.stdin, self._process.stdout, self._log):
            with contextlib.suppress(OSError):
                assert stream is not None
                stream.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _run_job(self, job: Job, blobs: Mapping[str, bytes], limit: float, versions: Mapping[str, str]) -> JobResult:
        if self._versions is None:
            first_reply = self._exchange(None, _START_TIMEOUT_S)
            if not isinstance(first_reply, dict):
                return JobResult(error=f"its worker process could not start:\n{self._read_stderr_tail()}")
            self._versions = first_reply
        _require_same_versions(self._versions, versions)
        new_blobs = {key: blobs[key] for key in job.contents - self._sent_contents}
        self._sent_contents.update(new_blobs)
        self._log.seek(0)
        self._log.truncate()
        began = time.monotonic()
        reply = self._exchange((job, new_blobs, limit), limit + _GRACE_S)
        if isinstance(reply, JobResult):
            return reply
        seconds = time.monotonic() - began
        cause = f"it ran past the time limit of {limit:g} s" if seconds >= limit else self._describe_exit()
        return JobResult(error=f"{cause}.\n{self._read_stderr_tail()}".strip(), seconds=seconds)

    def _exchange(self, request: object, timeout: float) -> object:
        """Send any request, and return the reply. Return None if the process ends, or is killed after `timeout` [s]."""
        requests = self._process.stdin
        replies = self._process.stdout
        assert requests is not None and replies is not None
        timer = threading.Timer(timeout, self.kill)
        timer.daemon = True
        timer.start()
        try:
            if request is not None:
                pickle.dump(request, requests)
                requests.flush()
            return pickle.load(replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self._process.wait()  # the timer ends this wait too
            return None
        finally:
            timer.cancel()

    def _describe_exit(self) -> str:
        status = self._process.returncode
        how = f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"exit status {status}"
        return f"its worker process died, with {how}"

    def _read_stderr_tail(self) -> str:
        """Return the innermost frames of the watchdog's traceback, or else the end of what the worker printed."""
        size = self._log.seek(0, os.SEEK_END)
        self._log.seek(max(size - _SEARCHED_LOG_BYTES, 0))
        text = self._log.read().decode(errors="replace")
        stacks = _DUMPED_STACK.findall(text)
        if not stacks:
            return text[-_SHOWN_LOG_LETTERS:].strip()
        frames = stacks[-1].splitlines(keepends=True)
        return "Innermost first:\n" + "".join(frames[:_SHOWN_FRAMES]).rstrip()


def _make_command(scratch: str) -> list[str]:
    """Return the command that starts a guard and its worker, both with this process's `sys.path`."""
    search_path = list(map(os.path.abspath, sys.path))
    worker = [sys.executable, "-c", _START_WORKER, scratch, *search_path]
    guard_arguments = [guard.__file__, json.dumps(search_path), str(os.getpid()), scratch]
    return [sys.executable, "-c", _START_GUARD, *guard_arguments, *worker]


def _require_same_versions(worker: Mapping[str, str], client: Mapping[str, str]) -> None:
    for name, wanted in client.items():
        found = worker.get(name)
        if found != wanted:
            raise CoobsError(f"a worker has {name} {found}, and the client {wanted}. Install the same on both.")
