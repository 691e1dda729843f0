import contextlib
import csv
import errno
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import FollowPlan, box, save_world, team
from processes import dask_cluster, wait_for

import coobs_bullet as cb
from coobs_bullet.files.document import parse
from coobs_bullet.sweeps.entry_points import compute_run_metrics
from coobs_bullet.sweeps.grid import ParameterGrid
from coobs_bullet.workers.jobs import Job, digest
from coobs_bullet.workers.process import WorkerProcess

PLUGIN = """
import os, time
from pathlib import Path
from gains import GAIN

class Mine:
    def __init__(self, briefing, Kp=1.0, fault="none"):
        self.gain, self.fault = Kp * GAIN * float(Path(__file__).with_name("scale.txt").read_text()), fault
        print("noise on standard output")

    def act(self, obs):
        if self.fault == "raise":
            raise KeyError("oops")
        if self.fault == "hang":
            sum(range(10**14))
        if self.fault == "crash":
            os.abort()
        return self.gain, 0
"""
SWEEP = """
worlds: [site/w.yaml]
policies: [coobs, site/mine.py:Mine]
seeds: 3
vary: {radio.loss: [0, 0.3]}
"""


def write_site(folder):
    keys = {"teams": [team("a", 2, (0, 4, 4))], "arrivals": {"rate": 2}, "forbidden": [box(0, 0, 1, 1)]}
    save_world(folder / "site" / "w.yaml", horizon=3, **keys)
    for name, text in {"mine.py": PLUGIN, "gains.py": "GAIN = 0.1", "scale.txt": "1"}.items():
        (folder / "site" / name).write_text(text)
    (folder / "s.yaml").write_text(SWEEP)
    return folder / "s.yaml"


def numbers(sweep):
    return [{key: value for key, value in row.items() if key not in ("wall_seconds", "command")} for row in sweep.rows]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return cb.sweep(write_site(folder), folder / "out", jobs=1, report=False), folder


def test_a_row_has_the_metrics_of_the_same_run_made_alone(reference):
    sweep, folder = reference
    assert len(sweep.rows) == 12 and not sweep.failed
    row = next(row for row in sweep.rows if (row["policy"], row["seed"], row["radio.loss"]) == ("coobs", 2, 0.3))
    alone = cb.run(cb.load_world(folder / "site" / "w.yaml", {"radio.loss": 0.3}), seed=2).metrics
    assert {key: row[key] for key in alone.keys() - {"format", "complete"}}.items() <= alone.items()
    with (folder / "out" / "results.csv").open(newline="") as file:
        table = list(csv.DictReader(file))
    assert list(table[0])[:5] == ["world", "policy", "seed", "attacker", "radio.loss"]
    assert [float(line["distance"]) for line in table] == [row["distance"] for row in sweep.rows]
    assert cb.load_sweep(folder / "out").rows == sweep.rows


def test_a_rows_command_repeats_it(reference, coobs, monkeypatch, tmp_path):
    write_site(tmp_path)
    shutil.copytree(reference[1] / "out", tmp_path / "out")
    resumed = cb.sweep("s.yaml", "out", report=False)
    assert resumed.ran == 0  # moving the folder changes no key
    row = resumed.rows[-1]
    answer = coobs(*shlex.split(row["command"])[1:], "--no-video", "--out", "again")
    assert answer.status == 0 and cb.load_run("again").metrics["distance"] == row["distance"] > 0


def test_two_jobs_killed_and_resumed_give_the_same_rows(reference, tmp_path):
    file, out = write_site(tmp_path), tmp_path / "out"
    command = [sys.executable, "-m", "coobs_bullet", "sweep", file, "--out", out, "--jobs", "2"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: list(out.glob("runs/*.json")))
        process.send_signal(signal.SIGKILL)
    kept = len(list(out.glob("runs/*.json")))
    resumed = cb.sweep(file, out, jobs=2, report=False)
    assert 0 < resumed.ran == 12 - kept
    assert numbers(resumed) == numbers(reference[0])


def test_dask_workers_give_the_same_rows_without_the_clients_files(reference, tmp_path):
    file = write_site(tmp_path / "client")

    def remove_the_files(stage, total):
        shutil.rmtree(tmp_path / "client")
        return lambda: None

    with dask_cluster(tmp_path / "cluster", threads=[2]) as (address, _):
        sweep = cb.sweep(file, tmp_path / "out", dask=address, report=False, progress=remove_the_files)
    assert numbers(sweep) == numbers(reference[0])


@pytest.mark.parametrize(
    ("name", "old", "new", "ran"),
    [("gains.py", "0.1", "0.2", 6), ("scale.txt", "1", "2", 6), ("w.yaml", "horizon: 3", "horizon: 1", 12)],
)
def test_an_edited_file_repeats_just_the_runs_that_it_decides(reference, tmp_path, name, old, new, ran):
    file, edited = write_site(tmp_path), tmp_path / "site" / name
    shutil.copytree(reference[1] / "out", tmp_path / "out")
    edited.write_text(edited.read_text().replace(old, new))
    sweep = cb.sweep(file, tmp_path / "out", jobs=1, report=False)
    assert sweep.ran == ran and sweep.rows[-1]["distance"] != reference[0].rows[-1]["distance"]


@pytest.mark.parametrize("edited", ["lib/far.py", "absolute.txt", "data/listed.txt", "folder/inside.txt", "out/x.txt"])
def test_every_input_of_a_plug_in_is_in_the_key_and_no_output_is(tmp_path, monkeypatch, edited):
    for name in ("lib/far.py", "absolute.txt", "data/listed.txt", "folder/inside.txt", "out/x.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("1")
    monkeypatch.syspath_prepend(tmp_path / "lib")
    monkeypatch.delitem(sys.modules, "far", raising=False)
    (tmp_path / "p.py").write_text(
        f"import far\nNAMES = {str(tmp_path / 'absolute.txt')!r}, 'out/x.txt'\n"
        "class P:\n  def __init__(self, briefing, **options): ...\n  def act(self, obs): ..."
    )
    text = "{worlds: insecure, policies: {use: 'p.py:P', options: {a: [data/listed.txt], b: folder}}}"

    def key():
        return ParameterGrid(parse(text, "s"), tmp_path, tmp_path / "out").cases[0].make_job(compute_run_metrics).key

    before = key()
    (tmp_path / edited).write_text("2")
    assert (key() == before) == edited.startswith("out")


def test_a_policys_own_option_is_not_varied():
    text = "{worlds: insecure, policies: [coobs, {use: coobs, options: {rho: 5}}], vary: {option.rho: [1]}}"
    assert [case.policy.options for case in ParameterGrid(parse(text, "s"), Path()).cases] == [
        {"rho": "1"},
        {"rho": "5"},
    ]


def test_a_run_that_raises_hangs_or_crashes_is_a_failed_row(coobs, tmp_path):
    write_site(tmp_path).write_text(
        "{worlds: site/w.yaml, policies: site/mine.py:Mine, time_limit: 3, set: {horizon: 0.2},"
        " vary: {option.fault: [raise, hang, crash, none]}}"
    )
    answer = coobs("sweep", "s.yaml", "--out", "out", "--no-report", "--jobs", 2)
    raised, hung, crashed, fine = cb.load_sweep("out").rows
    assert answer.status == 1 and "3 FAILED" in answer.out and "noise" not in answer.out
    assert 'File "site/mine.py"' in raised["error"] and "KeyError: 'oops'" in raised["error"]
    assert "time limit of 3 s" in hung["error"] and "in act" in hung["error"]
    assert "died, with signal 6" in crashed["error"] and crashed["distance"] is None
    assert (fine["status"], fine["error"]) == ("ok", None)


def test_a_worker_has_loaded_the_simulator_before_its_first_run_is_timed():
    probe = b"import sys\ndef is_loaded(name): return name in sys.modules"
    job = Job("probe:is_loaded", {"name": "coobs_bullet.simulation.simulation"}, {"probe.py": digest(probe)})
    with contextlib.closing(WorkerProcess()) as worker:
        assert worker.run(job, {digest(probe): probe}, 120, {}).value is True


def test_a_varied_option_reaches_the_policies_that_have_it(coobs, tmp_path):
    write_site(tmp_path).write_text(
        "{worlds: site/w.yaml, policies: [site/mine.py:Mine, plan-only], vary: {option.Kp: [1, 2]}}"
    )
    sweep = cb.sweep("s.yaml", "out", jobs=1, report=False)
    distances = {(row["policy"][:4], row["option.Kp"]): row["distance"] for row in sweep.rows}
    assert distances["site", 2] == pytest.approx(2 * distances["site", 1]) and sweep.ran == 3


def test_a_class_and_an_attacker_can_be_swept_from_python(tmp_path):
    keys = {"worlds": ["insecure"], "policies": [FollowPlan], "attackers": ["bold"], "set": {"robot": "ideal"}}
    (row,) = cb.sweep(keys | {"seeds": range(4, 5)}, tmp_path, jobs=1, report=False).rows
    assert (row["seed"], row["attack_attempts"]) == (4, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("policies: [coobs]", "worlds: this key is required"),
        ("worlds: [paper]\nseed: 3", "line 2: seed: unknown key 'seed'. Did you mean 'seeds'?"),
        ("worlds: [paper, papr]", "worlds[1]: papr: no such file"),
        ("worlds: [paper]\npolicies: [coobs, gredy]", "line 2: policies[1]: unknown policy 'gredy'"),
        ("worlds: [paper]\npolicies: [coobs, coobs]", "listed twice"),
        ("worlds: [paper]\nattackers: [oracl]", "Did you mean 'oracle'?"),
        ("worlds: [paper]\nseeds: 0", "expected a count from 1"),
        ("worlds: [paper]\nseeds: [1, 1]", "listed twice"),
        ("worlds: [paper]\nvary: {radio.loss: [0, 3]}", "radio.loss: it must be less than or equal to 1"),
        ("worlds: [paper]\nvary: {radio.los: [0]}", "line 2: vary.radio.los: paper, as overridden"),
        ("worlds: [paper]\nvary:\n  radio.range: [1]\n  sensing.range: [-1]", "line 4: vary.sensing.range: paper"),
        ("worlds: [paper]\nset: {bounds: [0, 0, 1, 1]}\nvary: {radio.loss: [0]}", "line 2: set.bounds: paper"),
        ("worlds: [papr]\nvary: {radio.loss: [0]}", "line 1: worlds[0]: papr"),
        ("worlds: [paper]\nvary: {option.rho: [1, -1]}", "must be positive"),
        ("worlds: [paper]\nvary: {option.rh: [1]}", "nothing in this sweep has that option"),
        ("worlds: [paper]\nvary: {robot: [tank]}", "unknown robot model 'tank'"),
        ("worlds: [paper]\nfiles: [gone.npz]", "no file or folder gone.npz"),
        ("worlds: [paper]\nformat: 2", "Upgrade"),
        ("worlds: [paper, rush]\nseeds: 99999", "limit of 100,000"),
    ],
)
def test_the_whole_file_is_checked_before_the_first_run(coobs, text, words):
    Path("s.yaml").write_text(text)
    answer = coobs("sweep", "s.yaml", "--out", "out")
    assert answer.status == 2 and words in answer.err and not Path("out").exists()


def test_a_folder_with_other_files_is_left_alone(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(cb.CoobsError, match="holds other files"):
        cb.sweep({"worlds": "paper"}, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(("code", "writes"), [(errno.ENOSPC, 6), (errno.EROFS, 0)])
def test_a_failing_disk_is_a_clear_error_and_keeps_finished_runs(reference, tmp_path, monkeypatch, code, writes):
    file, allowed = write_site(tmp_path), iter(range(writes))

    def fsync(descriptor):
        if next(allowed, None) is None:
            raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patch, pytest.raises(cb.CoobsError, match=os.strerror(code)):
        patch.setattr(os, "fsync", fsync)
        cb.sweep(file, tmp_path / "out", jobs=1, report=False)
    stored = [json.loads(path.read_text())["value"]["distance"] for path in tmp_path.glob("out/runs/*")]
    assert sorted(stored) == sorted(row["distance"] for row in reference[0].rows[: max(writes - 3, 0)])
