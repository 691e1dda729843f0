"""Guards against what PyBullet does to its process: it prints from C, and it exits if it cannot open a window."""

from __future__ import annotations

import contextlib
import ctypes
import os
import subprocess
import sys
from collections.abc import Iterator

from coobs_bullet.errors import CoobsError

_STDOUT_AND_STDERR = (1, 2)
_PROBE_TIMEOUT_S = 60
_WINDOW_PROBE = """
import pybullet
if pybullet.connect(pybullet.GUI) >= 0:
    print("opened", flush=True)
pybullet.disconnect()
"""


@contextlib.contextmanager
def silence_output() -> Iterator[None]:
    """Discard all that is printed within a block. C prints past `sys.stdout`, so the descriptors are redirected."""
    libc = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    for stream in (sys.stdout, sys.stderr):
        if stream is not None:
            stream.flush()
    libc.fflush(None)
    with contextlib.ExitStack() as restore:
        sink = os.open(os.devnull, os.O_WRONLY)
        restore.callback(os.close, sink)
        for descriptor in _STDOUT_AND_STDERR:
            saved = os.dup(descriptor)
            restore.callback(os.close, saved)
            restore.callback(os.dup2, saved, descriptor)
            os.dup2(sink, descriptor)
        restore.callback(libc.fflush, None)
        yield


def require_display() -> None:
    """Try a window in a child process, since PyBullet ends the process in which it cannot open one.

    Raises:
        CoobsError: No window can be opened.
    """
    advice = "Run without a window and watch video.mp4 instead."
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise CoobsError(f"cannot open a window: there is no display (DISPLAY is not set). {advice}")
    try:
        command = [sys.executable, "-c", _WINDOW_PROBE]
        answer = subprocess.run(command, capture_output=True, timeout=_PROBE_TIMEOUT_S).stdout
    except subprocess.TimeoutExpired:
        answer = b""
    if b"opened" not in answer:
        raise CoobsError(f"cannot open a window: the display does not answer, or has no OpenGL. {advice}")
