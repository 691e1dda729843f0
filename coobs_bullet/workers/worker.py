"""What runs inside a worker process: jobs, one after another. It may hang or die, and `process` expects that."""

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
from coobs_bullet.workers.guard import kill_group
from coobs_bullet.workers.jobs import Job, JobResult, collect_versions, digest
from coobs_bullet.workers.source_scan import digest_package

_STDIN = 0
_STDOUT = 1
_STDERR = 2
_POLL_INTERVAL_S = 0.5
_MISSING_FILE_ADVICE = "A plug-in runs among copies of its files. List any that it lacks under `files`, or with --file."

_digest_package_once = cache(digest_package)  # a worker serves only one sweep or campaign


def _copy_files(files: Mapping[str, str], blobs: Mapping[str, bytes], scratch: Path) -> Path:
    """Write a job's files unless they are there, and return the folder that the files' names are relative to."""
    root = scratch / digest(json.dumps(files, sort_keys=True))
    # The folder lies deep enough that no name with ".." leads out of the root.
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
def _enter_job_folder(job: Job, blobs: Mapping[str, bytes], scratch: Path) -> Iterator[None]:
    """Work in a folder that holds the job's files. Modules loaded from them are forgotten, with any state they kept."""
    folder = _copy_files(job.files, blobs, scratch) if job.home is None else Path(job.home)
    sources = {(folder / name).resolve() for name in job.files if name.endswith(".py")}
    search_path = list(sys.path)
    earlier_modules = set(sys.modules)
    os.chdir(folder)
    if job.home is None:  # what was sent wins over a file of the same name that happens to be on this machine
        parents = [folder, *sorted({source.parent for source in sources})]
        sys.path[:0] = [str(parent) for parent in parents if not (parent / "__init__.py").exists()]
    try:
        yield
    finally:
        sys.path[:] = search_path
        for name in set(sys.modules) - earlier_modules:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
            if isinstance(file, str) and (folder / file).resolve() in sources:
                del sys.modules[name]


def _call_function(job: Job, blobs: Mapping[str, bytes], scratch: Path) -> object:
    for package, expected in job.installed.items():
        if _digest_package_once(package) != expected:
            raise CoobsError(f"the package {package} is missing on the worker, or differs. Install the same there.")
    with _enter_job_folder(job, blobs, scratch):
        module, _, name = job.function.partition(":")
        function = getattr(importlib.import_module(module), name)
        inputs = {argument: blobs[key] for argument, key in job.inputs.items()}
        return function(**job.arguments, **inputs)


def _run_job(job: Job, blobs: Mapping[str, bytes], scratch: Path) -> JobResult:
    began = time.perf_counter()
    try:
        # Passed through JSON, a fresh value is the same as one that is read from the store.
        value = json.loads(json.dumps(_call_function(job, blobs, scratch)))
    except BaseException as error:
        reason = str(error) if isinstance(error, CoobsError) else format_user_traceback(error)
        if "FileNotFoundError" in reason and job.home is None:
            reason += f"\n{_MISSING_FILE_ADVICE}"
        return JobResult(error=reason, seconds=time.perf_counter() - began)
    return JobResult(value, seconds=time.perf_counter() - began)


def _exit_with_guard(guard: int) -> None:
    """Wait until the guard is gone, as when it is killed, and then end this process and its helpers."""
    while os.getppid() == guard:
        time.sleep(_POLL_INTERVAL_S)
    kill_group(guard)
    os._exit(1)


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Keep the pipes from users' code, which may print or read, and from the processes that it forks."""
    requests = os.dup(_STDIN)
    replies = os.dup(_STDOUT)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, _STDIN)
    os.dup2(_STDERR, _STDOUT)

    def drop_pipes() -> None:
        os.dup2(nowhere, requests)
        os.dup2(nowhere, replies)

    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=drop_pipes)
    return os.fdopen(requests, "rb"), os.fdopen(replies, "wb")


def main() -> None:
    """Reply first with the versions, and then with the result of each job that arrives, until the pipe closes."""
    requests, replies = _take_pipes()
    threading.Thread(target=_exit_with_guard, args=(os.getppid(),), daemon=True).start()
    faulthandler.enable(all_threads=False)
    scratch = Path(sys.argv[1]).resolve()
    own_id = os.getpid()
    blobs: dict[str, bytes] = {}
    # Loaded before the first run, whose seconds and time limit would otherwise pay for it.
    importlib.import_module("coobs_bullet.runner.run")
    reply: object = collect_versions()
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(reply, replies)
            replies.flush()
            job, new_blobs, limit = pickle.load(requests)
            blobs.update(new_blobs)
            # This watchdog needs no interpreter lock, so it also ends a hang inside C, and says where it was.
            faulthandler.dump_traceback_later(limit, exit=True)
            reply = _run_job(job, blobs, scratch)
            if os.getpid() != own_id:  # users' code forked, and the copy came back here
                os._exit(0)
            faulthandler.cancel_dump_traceback_later()
