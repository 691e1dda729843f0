"""A process that runs jobs, one after another. It may hang or die: `supervisor` expects that."""

from __future__ import annotations

import contextlib
import faulthandler
import importlib
import json
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

from coobs_bullet.errors import CoobsError
from coobs_bullet.runner.plugins import users_traceback
from coobs_bullet.sweeps.cargo import installed_digest
from coobs_bullet.sweeps.jobs import Job, Outcome, digest, versions

IN_WORKER = "COOBS_SWEEP_WORKER"
_installed = cache(installed_digest)  # a worker serves one sweep


@contextlib.contextmanager
def _among(files: Mapping[str, str], blobs: Mapping[str, bytes], scratch: Path) -> Iterator[None]:
    """Work in a folder that holds the job's files. Modules loaded from it are forgotten, with any state they kept."""
    root = scratch / digest(json.dumps(files, sort_keys=True))
    depth = max((name.split("/").count("..") for name in files), default=0)
    folder = root.joinpath(*["_"] * depth)
    if not folder.exists():
        folder.mkdir(parents=True)
        for name, content in files.items():
            path = Path(os.path.normpath(folder / name))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(blobs[content])
    search_path, known = list(sys.path), set(sys.modules)
    os.chdir(folder)
    # What was sent wins over a file of the same name that happens to be on this machine.
    homes = {Path(os.path.normpath(folder / name)).parent for name in files if name.endswith(".py")}
    sys.path[:0] = [str(home) for home in (folder, *sorted(homes)) if not (home / "__init__.py").exists()]
    try:
        yield
    finally:
        sys.path[:] = search_path
        for name in set(sys.modules) - known:
            if str(getattr(sys.modules[name], "__dict__", {}).get("__file__")).startswith(str(root)):
                del sys.modules[name]


def _outcome(job: Job, blobs: Mapping[str, bytes], scratch: Path) -> Outcome:
    began = time.perf_counter()
    try:
        for module, expected in job.installed.items():
            if _installed(module) != expected:
                raise CoobsError(f"the package {module} is missing on the worker, or differs. Install the same there.")
        with _among(job.files, blobs, scratch):
            module, _, name = job.function.partition(":")
            value = getattr(importlib.import_module(module), name)(**job.arguments)
        return Outcome(json.loads(json.dumps(value)), None, time.perf_counter() - began)
    except BaseException as error:
        reason = str(error) if isinstance(error, CoobsError) else users_traceback(error)
        if "FileNotFoundError" in reason:
            reason += "\nA plug-in runs among copies of its files. List any that it lacks under `files`."
        return Outcome(None, reason, time.perf_counter() - began)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def main() -> None:
    # The pipes are kept from users' code, which may print or read.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # it is for the supervisor to stop this process
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    faulthandler.enable(all_threads=False)
    scratch = Path(sys.argv[1]).resolve()
    blobs: dict[str, bytes] = {}
    # Loaded before the first run, whose seconds and time limit would otherwise pay for it.
    importlib.import_module("coobs_bullet.sweeps.tasks")
    reply: object = versions()
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(reply, replies)
            replies.flush()
            job, new_blobs, limit = pickle.load(requests)
            blobs.update(new_blobs)
            # This watchdog needs no interpreter lock, so it also ends a hang inside C, and says where it was.
            faulthandler.dump_traceback_later(limit, exit=True)
            reply = _outcome(job, blobs, scratch)
            faulthandler.cancel_dump_traceback_later()
