"""The parent of one worker process. It sees to it that nothing of that worker is left, however the worker ends.

Users' code never runs here, so this process cannot hang or crash with it. It is run as a script, and imports nothing
from the package, so that it stays small and starts at once.
"""

from __future__ import annotations

import contextlib
import ctypes
import os
import shutil
import signal
import subprocess
import sys
import time

import psutil

_POLL_INTERVAL_S = 0.05
_TERMINATE_TIMEOUT_S = 1.0  # for helpers to end by themselves, after SIGTERM
_KILL_TIMEOUT_S = 10.0  # after which any helper that even SIGKILL has not ended is given up
_PR_SET_CHILD_SUBREAPER = 36  # from Linux's prctl.h


def list_descendants(pid: int) -> list[psutil.Process]:
    """Return the processes below one, at any depth."""
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def kill_group(leader: int) -> None:
    """Kill a process group, where the system has them."""
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def _adopt_orphans() -> None:
    """On Linux, make any helper whose parent ends a child of this process, even from a session of its own."""
    if sys.platform == "linux":
        enable = ctypes.c_ulong(1)
        unused = ctypes.c_ulong(0)
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, enable, unused, unused, unused)


def _end_helpers() -> None:
    """End every process below this one."""
    # SIGTERM comes first, which lets multiprocessing's resource tracker free the semaphores of the others.
    began = time.monotonic()
    while time.monotonic() - began < _KILL_TIMEOUT_S:
        helpers = list_descendants(os.getpid())
        if not helpers:
            return
        for helper in helpers:
            with contextlib.suppress(psutil.Error):
                if time.monotonic() - began < _TERMINATE_TIMEOUT_S:
                    helper.terminate()
                else:
                    helper.kill()
        psutil.wait_procs(helpers, timeout=_POLL_INTERVAL_S)


def _exit_as(status: int) -> None:
    """End with the worker's own status or signal, from which the pool tells the cause."""
    if status < 0 and sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # only the worker's core dump is of any use
        if -status != signal.SIGKILL:
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    sys.exit(status)


def guard_worker(owner: int, scratch: str, command: list[str]) -> None:
    """Run a worker until it ends, its owner ends or SIGTERM comes. Then remove its helpers and its folder.

    Args:
        owner: The process that started this one.
        scratch: The worker's folder.
        command: What starts the worker. It inherits this process's standard streams.
    """
    signals: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, frame: signals.append(number))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _adopt_orphans()
    worker = subprocess.Popen(command)
    while worker.poll() is None and not signals and os.getppid() == owner:
        time.sleep(_POLL_INTERVAL_S)
    worker.kill()
    status = worker.wait()
    _end_helpers()
    shutil.rmtree(scratch, ignore_errors=True)
    if os.getppid() != owner:
        kill_group(os.getpid())
    _exit_as(status)
