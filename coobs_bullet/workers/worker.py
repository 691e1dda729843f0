"""A process that runs jobs, one after another. It may hang or die: `pool` expects that."""

from __future__ import annotations

import contextlib
import faulthandler
import importlib
import json
import os
import pickle
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import BinaryIO

from coobs_bullet.errors import CoobsError
from coobs_bullet.runner.plugins import format_user_traceback
from coobs_bullet.workers.bundle import installed_digest
from coobs_bullet.workers.guard import kill_group
from coobs_bullet.workers.jobs import Job, Outcome, digest, versions

_installed = cache(installed_digest)  # a worker serves one sweep or campaign
_POLL_SECONDS = 0.5


def _copy_files(files: Mapping[str, str], blobs: Mapping[str, bytes], scratch: Path) -> Path:
    """Returns the folder that the files' names are relative to."""
    root = scratch / digest(json.dumps(files, sort_keys=True))
    depth = max((name.split("/").count("..") for name in files), default=0)
    folder = root.joinpath(*["_"] * depth)
    if not folder.exists():
        folder.mkdir(parents=True)
        for name, content in files.items():
            path = Path(os.path.normpath(folder / name))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(blobs[content])
    return folder


@contextlib.contextmanager
def _among_files(job: Job, blobs: Mapping[str, bytes], scratch: Path) -> Iterator[None]:
    """Work in a folder that holds the job's files. Modules loaded from them are forgotten, with any state they kept."""
    folder = _copy_files(job.files, blobs, scratch) if job.home is None else Path(job.home)
    sources = {(folder / name).resolve() for name in job.files if name.endswith(".py")}
    search_path, known = list(sys.path), set(sys.modules)
    os.chdir(folder)
    if job.home is None:  # what was sent wins over a file of the same name that happens to be on this machine
        homes = [folder, *sorted({source.parent for source in sources})]
        sys.path[:0] = [str(home) for home in homes if not (home / "__init__.py").exists()]
    try:
        yield
    finally:
        sys.path[:] = search_path
        for name in set(sys.modules) - known:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
            if isinstance(file, str) and (folder / file).resolve() in sources:
                del sys.modules[name]


def _outcome(job: Job, blobs: Mapping[str, bytes], scratch: Path) -> Outcome:
    began = time.perf_counter()
    try:
        for module, expected in job.installed.items():
            if _installed(module) != expected:
                raise CoobsError(f"the package {module} is missing on the worker, or differs. Install the same there.")
        with _among_files(job, blobs, scratch):
            module, _, name = job.function.partition(":")
            inputs = {argument: blobs[content] for argument, content in job.inputs.items()}
            value = getattr(importlib.import_module(module), name)(**job.arguments, **inputs)
        return Outcome(json.loads(json.dumps(value)), None, time.perf_counter() - began)
    except BaseException as error:
        reason = str(error) if isinstance(error, CoobsError) else format_user_traceback(error)
        if "FileNotFoundError" in reason and job.home is None:
            reason += (
                "\nA plug-in runs among copies of its files. List any that it lacks under `files`, or with --file."
            )
        return Outcome(None, reason, time.perf_counter() - began)


def _end_with(guard: int) -> None:
    """Should the guard itself be killed, this process and its helpers follow."""
    while os.getppid() == guard:
        time.sleep(_POLL_SECONDS)
    kill_group(guard)
    os._exit(1)


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Keeps the pipes from users' code, which may print or read, and from the processes that it forks."""
    requests, replies = os.dup(0), os.dup(1)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)

    def drop_pipes() -> None:
        os.dup2(nowhere, requests)
        os.dup2(nowhere, replies)

    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=drop_pipes)
    return os.fdopen(requests, "rb"), os.fdopen(replies, "wb")


def main() -> None:
    requests, replies = _take_pipes()
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    faulthandler.enable(all_threads=False)
    scratch = Path(sys.argv[1]).resolve()
    own_id = os.getpid()
    blobs: dict[str, bytes] = {}
    # Loaded before the first run, whose seconds and time limit would otherwise pay for it.
    importlib.import_module("coobs_bullet.runner.run")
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
            if os.getpid() != own_id:  # users' code forked, and the copy came back here
                os._exit(0)
            faulthandler.cancel_dump_traceback_later()
