"""Real processes for tests: waiting on them, and a Dask cluster on loopback."""

import contextlib
import json
import os
import subprocess
import sys
import time

import psutil


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextlib.contextmanager
def dask_cluster(folder, threads):
    """Yields the address, and a worker process for each count of threads. Their temporary files go to `folder`."""
    folder.mkdir()
    note = folder / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", note]
    commands = [["scheduler", "--port", "0"], *(["worker", "--no-nanny", "--nthreads", str(n)] for n in threads)]
    settings = {"cwd": folder, "env": os.environ | {"TMPDIR": str(folder)}, "stderr": subprocess.DEVNULL}
    cluster = [subprocess.Popen([sys.executable, "-m", "dask", *each, *loopback], **settings) for each in commands]
    try:
        wait_for(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        yield json.loads(note.read_text())["address"], cluster[1:]
    finally:
        for process in cluster:
            process.kill()
            process.wait()
