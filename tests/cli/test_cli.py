import errno
import json
import os
import shutil
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
import typer
from helpers import box, make_world, python, team

import coobs_bullet as cb
from coobs_bullet.cli import app

WORLD = {"horizon": 2, "robot": "diffdrive", "teams": [team("a", 2, (0, 4, 4))], "tasks": [{"at": [4, 4.5]}]}
DATA = {"metrics.json", "trace.npz", "events.jsonl", "world.yaml", "run.json", "map.png"}


@pytest.fixture
def world(tmp_path):
    (tmp_path / "w.yaml").write_text(make_world(**WORLD, forbidden=[box(0, 0, 1, 1)]).to_yaml())
    return "w.yaml"


def test_run_writes_the_folder_and_render_makes_the_video_again(coobs, world):
    done = coobs("run", world, "--out", "my run", "--seed", 3, "--set", "radio.loss=0.1", "--option", "rho=5e-1")
    folder = Path("my run")
    assert (done.status, {file.name for file in folder.iterdir()}) == (0, DATA | {"video.mp4", "replay.html"})
    assert "Verdict: clean" in done.out
    meta = iio.immeta(folder / "video.mp4", plugin="FFMPEG")
    assert (meta["size"], meta["codec"], meta["fps"]) == ((1280, 720), "h264", 30)
    assert meta["duration"] == pytest.approx(2, abs=0.05)
    with np.load(folder / "trace.npz", allow_pickle=False) as trace:
        assert trace["position"].shape == trace["reported"].shape == (41, 2, 2)
        assert (trace["time"][-1], trace["robots"].tolist()) == (2, ["a-1", "a-2"])
    assert all(
        {"time", "kind"} <= json.loads(line).keys() for line in (folder / "events.jsonl").read_text().splitlines()
    )

    settings = json.loads((folder / "run.json").read_text())
    again = cb.run(folder / "world.yaml", settings["policy"], settings["seed"], options=settings["options"])
    assert again.metrics == json.loads((folder / "metrics.json").read_text())
    assert again.events == cb.load_run(folder).events

    assert coobs("render", folder).status == 2
    assert coobs("render", folder, "--out", "again.mp4").status == 0
    assert Path("again.mp4").read_bytes() == (folder / "video.mp4").read_bytes()
    assert coobs("render", folder, "--gif", "--speed", 2).status == 0
    assert len(iio.imread(folder / "video.gif")) == 11


def test_json_goes_alone_to_standard_output_and_a_name_cannot_leave_runs(coobs, world):
    outs = [json.loads(coobs("run", world, "--no-video", "--json", "--set", "name=../x").out)["out"] for _ in range(2)]
    assert sorted(map(str, Path("runs").iterdir())) == outs
    assert {file.name for file in Path(outs[1]).iterdir()} == DATA


def test_nothing_is_written_over_unasked(coobs, world):
    run = ("run", world, "--no-video", "--out")
    assert coobs(*run, "out").status == 0
    assert "--overwrite" in coobs(*run, "out").err
    assert coobs(*run, "out", "--overwrite", "--seed", 1).status == 0
    Path("out/notes.txt").write_text("mine")
    assert "notes.txt" in coobs(*run, "out", "--overwrite").err
    assert "is a file" in coobs(*run, world).err
    assert "cannot be written" in coobs(*run, f"{world}/below").err
    assert (Path("out/notes.txt").read_text(), cb.load_run("out").settings["seed"]) == ("mine", 1)


def test_a_failed_write_leaves_the_earlier_run_whole(coobs, world, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    coobs("run", world, "--no-video", "--out", "out")
    monkeypatch.setattr("coobs_bullet.rendering.video.write_picture", full)
    failed = coobs("run", world, "--no-video", "--out", "out", "--overwrite", "--seed", 1)
    assert (failed.status, "No space left" in failed.err) == (2, True)
    assert (sorted(path.name for path in Path().iterdir()), cb.load_run("out").settings["seed"]) == (["out", world], 0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run papr", "Did you mean 'paper'?"),
        ("run paper --policy cobs", "Did you mean 'coobs'?"),
        ("run paper --option solvr=cvxpy", "Did you mean 'solver'?"),
        ("run paper --option solver=x", "'daqp' or 'cvxpy'"),
        ("run paper --option rho=0", "must be positive"),
        ("run paper --option rho", "expected KEY=VALUE"),
        ("run paper --robot tank", "Valid names: diffdrive"),
        ("run paper --seed -1", "from 0 up"),
        ("run paper --set radio.loss=2", "radio.loss: it must be less than or equal to 1"),
        ("run paper --attacker bolt", "Did you mean 'bold'?"),
        ("run paper --attacker bold --compromised blue-9", "Valid names: blue-1, blue-2"),
        ("run paper --attacker bold --set forbidden=[]", "nothing to attack"),
        ("run paper --compromised blue-1", "needs an attacker"),
        ("check .", "cannot be read"),
        ("render .", "not a run's folder"),
    ],
)
def test_bad_input_exits_2_with_one_message(coobs, arguments, words):
    done = coobs(*arguments.split())
    assert (done.status, done.out) == (2, "")
    assert words in done.err.splitlines()[-1]
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("file", sorted(DATA - {"map.png"}))
def test_a_damaged_run_names_the_file(coobs, file):
    result = cb.run(make_world(**WORLD))
    result.save("out", video=False)
    path = Path("out", file)
    path.write_bytes(path.read_bytes()[:40])
    assert file in coobs("render", "out").err


def test_check_exits_by_its_verdict(coobs):
    secure, insecure = coobs("check", "paper"), coobs("check", "insecure")
    assert (secure.status, insecure.status) == (0, 1)
    assert "a trespass fits at (4.00, 1.30), at about 12.0 s" in insecure.out
    assert [leg["secure"] for leg in json.loads(coobs("check", "insecure", "--json").out)["legs"]].count(False) == 1


def test_list(coobs):
    listed = json.loads(coobs("list", "--json").out)
    assert {"paper", "diffdrive", "ideal", "coobs", "bold"} <= {name for names in listed.values() for name in names}
    assert "Aisles" in coobs("list").out


def test_a_window_without_a_display_is_refused_plainly(coobs, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setattr("sys.platform", "linux")
    done = coobs("run", "paper", "--gui")
    assert (done.status, "there is no display" in done.err) == (2, True)


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs xvfb-run for a virtual display")
def test_watching_in_a_window_changes_nothing(tmp_path, world):
    script = (
        "import gymnasium, coobs_bullet as cb; from gymnasium.utils.env_checker import check_env;"
        "check_env(gymnasium.make('CoObs-v0', world='w.yaml').unwrapped);"
        "import time; time.sleep = lambda seconds: None;"  # a silent start must not rest on a pause
        "print(cb.run('w.yaml', gui=True).metrics == cb.run('w.yaml').metrics)"
    )
    assert python("-W", "ignore", "-c", script, cwd=tmp_path, under=["xvfb-run", "-a"]).stdout == "True\n"


@pytest.mark.parametrize("script", ["kill -9 $$", "cat > /dev/null; exit 1", None], ids=["dies", "fails", "missing"])
def test_a_dead_encoder_keeps_the_run_and_says_how_to_make_the_video(coobs, world, monkeypatch, script):
    if script is not None:
        Path("encoder").write_text(f"#!/bin/sh\n{script}\n")
        Path("encoder").chmod(0o755)
    with monkeypatch.context() as patch:
        patch.setenv("IMAGEIO_FFMPEG_EXE", str(Path("encoder").resolve()))
        done = coobs("run", world, "--set", "horizon=0.2", "--out", "my run")
    assert (done.status, {file.name for file in Path("my run").iterdir()}) == (2, DATA | {"replay.html"})
    assert "ffmpeg, failed" in done.err and done.err.endswith("To make it: coobs render 'my run'\n")
    assert coobs("render", "my run").status == 0


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_every_command_and_flag_has_help_in_whole_sentences(name):
    command = typer.main.get_command(app).commands[name]
    assert "exit status" in " ".join(command.help.split())
    assert [parameter.name for parameter in command.params if not (parameter.help or "").endswith(".")] == []


def test_the_check_takes_another_robot(coobs):
    checked = coobs("check", "paper", "--robot", "quadrotor")
    assert checked.status == 2 and "cannot fly in a flat world" in checked.err


@pytest.mark.parametrize("key", ["sensing.rate", "Sensing.rate"])
def test_an_audit_refuses_to_set_a_key_of_the_sensor_that_it_replaces(coobs, key):
    done = coobs("audit", "logs", "--world", "paper", "--sensing", "tags", "--set", f"{key}=3")
    assert (done.status, "--set cannot change it" in done.err) == (2, True)
