"""However a run or its command ends, no process and no folder of a worker is left."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import box, save_world
from processes import dask_cluster, is_running, wait_for

import coobs_bullet as cb
from coobs_bullet.workers.cores import count_cores
from coobs_bullet.workers.jobs import Job
from coobs_bullet.workers.pool import WorkerPool

HELPED = """
import multiprocessing, os, subprocess, sys
from pathlib import Path

DETACH = "import subprocess as s; print(s.Popen(['sleep', '600'], start_new_session=True, stdout=s.DEVNULL).pid)"
STUBBORN = "import signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); print(flush=True); time.sleep(600)"

def find_id():
    return os.getpid()

class Helped:
    def __init__(self, briefing, notes: str, then="finish", start="fork"):
        self.then, self.notes = then, Path(notes.removeprefix("in "))
        Helped.pool = multiprocessing.get_context(start).Pool(1)
        ids = [os.getpid(), Helped.pool.apply(find_id), int(subprocess.check_output([sys.executable, "-c", DETACH]))]
        if then == "crash":
            stubborn = subprocess.Popen([sys.executable, "-c", STUBBORN], stdout=subprocess.PIPE)
            stubborn.stdout.readline()
            ids.append(stubborn.pid)
        for pid in ids:
            (self.notes / f"{pid}.pid").touch()

    def act(self, obs):
        if self.then == "crash":
            os.abort()
        if self.then == "hang" or (self.then == "hang once" and not (self.notes / "hung").exists()):
            (self.notes / "hung").write_text(str(os.getpid()))
            sum(range(10**14))
        return 0.1, 0
"""


@pytest.fixture
def notes(tmp_path, monkeypatch):
    """Where the policy names its processes. Any that a failing test leaves are killed."""
    monkeypatch.chdir(tmp_path)
    save_world(tmp_path / "w.yaml", horizon=0.2, forbidden=[box(0, 0, 1, 1)])
    Path("helped.py").write_text(HELPED)
    (folder := tmp_path / "notes").mkdir()
    yield folder
    for pid in list_running(folder):
        os.kill(pid, signal.SIGKILL)


def list_running(notes):
    return [int(path.stem) for path in notes.glob("*.pid") if is_running(int(path.stem))]


def make_sweep(notes, *options):
    policies = [{"use": "helped.py:Helped", "options": {"notes": f"in {notes}", **each}} for each in options]
    return {"worlds": "w.yaml", "policies": policies}


def test_helpers_end_with_their_run_whether_it_hangs_crashes_or_finishes(notes):
    hung = cb.sweep(make_sweep(notes, {"then": "hang"}) | {"time_limit": 2}, "a", jobs=1, report=False).rows[0]
    keys = make_sweep(notes, {"then": "crash"}, {"start": "spawn"})
    crashed, finished = cb.sweep(keys, "b", jobs=1, report=False).rows
    assert "time limit of 2 s" in hung["error"]
    assert "died, with signal 6" in crashed["error"]
    assert (finished["error"], finished["distance"]) == (None, pytest.approx(0.02))
    assert len(list(notes.glob("*.pid"))) >= 7
    assert list_running(notes) == []


@pytest.mark.parametrize(
    ("command", "number", "status"),
    [("sweep", signal.SIGINT, 130), ("attack", signal.SIGTERM, 143), ("sweep", signal.SIGKILL, -9)],
)
def test_a_stopped_command_leaves_no_process_and_no_folder(notes, tmp_path, command, number, status):
    Path("s.yaml").write_text(json.dumps(make_sweep(notes, {"then": "hang"})))
    policy = ["--policy", "helped.py:Helped", "--option", f"notes=in {notes}", "--option", "then=hang"]
    arguments = ["s.yaml"] if command == "sweep" else ["w.yaml", *policy]
    (temporary := tmp_path / "temporary").mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "coobs_bullet", command, *arguments, "--out", "out"],
        env=os.environ | {"TMPDIR": str(temporary)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),  # a background job ignores it
    ) as process:
        try:
            wait_for((notes / "hung").exists)
            assert len(list_running(notes)) == 3 and list(temporary.glob("coobs-worker-*"))
        finally:
            os.killpg(process.pid, number)
        message = process.communicate()[1]
    if number == signal.SIGKILL:
        wait_for(lambda: not list(temporary.iterdir()))
    else:
        assert "To resume" in message and "Traceback" not in message
    assert (process.returncode, list_running(notes), list(temporary.iterdir())) == (status, [], [])


def test_a_campaign_outlives_a_killed_dask_worker(notes, tmp_path):
    policy = ["--policy", "helped.py:Helped", "--option", f"notes=in {notes}", "--option", "then=hang once"]
    command = [sys.executable, "-m", "coobs_bullet", "attack", "w.yaml", *policy, "--attacker", "bold", "--starts", "1"]
    with (
        dask_cluster(tmp_path / "cluster", threads=[1, 1]) as (address, workers),
        subprocess.Popen([*command, "--dask", address, "--out", "out"], stdout=subprocess.DEVNULL) as process,
    ):
        try:
            wait_for(lambda: (notes / "hung").exists() and (notes / "hung").read_text())
            ancestors = {each.pid for each in psutil.Process(int((notes / "hung").read_text())).parents()}
            (busy,) = (worker for worker in workers if worker.pid in ancestors)
            busy.kill()
            assert process.wait(120) == 0
        finally:
            process.kill()
        wait_for(lambda: not list_running(notes) and not list(tmp_path.glob("cluster/coobs-worker-*")))
    totals = json.loads(Path("out/summary.json").read_text())["all"]
    assert (totals["attempts"], totals["failed"]) == (1, 0)


def test_a_pool_closes_a_worker_that_nobody_uses():
    with contextlib.closing(WorkerPool(max_idle_seconds=0.01)) as pool:
        pid = pool.run(Job("os:getpid", {}), {}, 120, {}).value
        assert pid != os.getpid()
        wait_for(lambda: not is_running(pid))


@pytest.mark.parametrize(("quota", "most"), [("50000 100000", 1), ("max 100000", None)])
def test_a_containers_quota_limits_the_cores(tmp_path, quota, most):
    unlimited = count_cores(tmp_path)
    (tmp_path / "cpu.max").write_text(quota)
    assert count_cores(tmp_path) == (most or unlimited)
