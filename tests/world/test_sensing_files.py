import json
from pathlib import Path

import gymnasium
import numpy as np
import pytest
import typer
import yaml
from helpers import fuzz, save_world, team

import coobs_bullet as cb
from coobs_bullet.cli import app
from coobs_bullet.world.sensing_files import load_sensing

TEXT = "range: 1.7\nrate: 10\nrange_error: {near: 0.004, far: 0.01}\n"
SENSOR = load_sensing(yaml.safe_load(TEXT))
PAIR = {"teams": [team("a", 2, (0, 4, 4))], "horizon": 1, "sensing": {"range": 0.9, "noise": 0.001}}


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A world with an ideal sensor, w.yaml, and a real sensor, s.yaml, in the present folder."""
    monkeypatch.chdir(tmp_path)
    save_world(Path("w.yaml"), **PAIR)
    Path("s.yaml").write_text(TEXT)


def test_every_command_that_takes_a_world_takes_a_sensor():
    commands = typer.main.get_command(app).commands
    takes = {name: {parameter.name for parameter in command.params} for name, command in commands.items()}
    with_world = {name for name in takes if "world" in takes[name]} | {"sweep", "import"}
    assert with_world >= {"run", "check", "plan", "attack", "roc", "audit"}
    assert [name for name in with_world if "sensing" not in takes[name]] == ["calibrate"]  # It makes the sensor.


@pytest.mark.parametrize(
    ("command", "saved"),
    [
        ("run w.yaml --no-video --out out", "out/world.yaml"),
        ("plan w.yaml --out p.yaml", "p.yaml"),
        ("import hall.map --cell 1 --team a:1:1,1 --out i.yaml", "i.yaml"),
    ],
)
def test_a_command_writes_the_sensor_into_its_world(coobs, files, command, saved):
    Path("hall.map").write_text("type octile\nheight 3\nwidth 3\nmap\n..@\n...\n...\n")
    answer = coobs(*command.split(), "--sensing", "s.yaml", "--set", "sensing.rate=5")
    assert answer.status == 0, answer.err
    assert load_sensing(yaml.safe_load(Path(saved).read_text())["sensing"]) == SENSOR.model_copy(update={"rate": 5})


def test_the_check_judges_the_sensor_that_it_is_given(coobs, files):
    assert "false alarms" not in coobs("check", "w.yaml").out
    assert "false alarms" in coobs("check", "w.yaml", "--sensing", "s.yaml").out


def test_python_and_the_environments_replace_the_whole_sensor(files):
    worlds = [
        cb.load_world("w.yaml", sensing=Path("s.yaml")),
        cb.load_world(cb.load_world("w.yaml"), sensing={"sensing": yaml.safe_load(TEXT)}),
        cb.load_world("w.yaml", {"sensing": "s.yaml"}),
        cb.run("w.yaml", sensing="s.yaml").world,
        cb.plan_world("w.yaml", sensing="s.yaml"),
        gymnasium.make("coobs_bullet:CoObs-v0", world="w.yaml", sensing="s.yaml").unwrapped.world,
        cb.parallel_env("w.yaml", sensing="s.yaml").world,
    ]
    assert [world.spec.sensing for world in worlds] == [SENSOR] * len(worlds)


def test_a_world_finds_its_sensor_file_beside_itself(tmp_path):
    path = save_world(tmp_path / "site" / "w.yaml", sensing="s.yaml")
    with pytest.raises(cb.WorldError, match=r"w.yaml, line \d+: sensing: .*s.yaml: no such file"):
        cb.load_world(path)
    path.with_name("s.yaml").write_text(TEXT)
    assert cb.load_world(path).spec.sensing == SENSOR


def test_a_shipped_name_may_have_capitals_unless_a_file_has_that_name(files):
    assert cb.load_world(save_world(Path("w.yaml"), sensing="UTIAS")).spec.sensing == load_sensing("utias")
    assert load_sensing("Tags") == load_sensing("tags")
    Path("Tags").write_text(TEXT)
    assert load_sensing("Tags") == SENSOR != load_sensing("tags")


def test_a_sweep_takes_a_sensor_unless_it_varies_that(coobs, files):
    Path("sweep.yaml").write_text("worlds: [w.yaml]\nseeds: 1\n")
    answer = coobs("sweep", "sweep.yaml", "--out", "out", "--sensing", "s.yaml", "--jobs", 1, "--no-report")
    assert answer.status == 0, answer.err
    assert [cb.load_world(path).spec.sensing for path in Path("out/worlds").iterdir()] == [SENSOR]
    with pytest.raises(cb.CoobsError, match="varied here"):
        cb.sweep({"worlds": ["w.yaml"], "vary": {"sensing": ["tags", "utias"]}}, "other", sensing="tags")


def test_a_saved_run_opens_whole_and_renders_without_its_sensor_file(coobs, files):
    result = cb.run("w.yaml", sensing="s.yaml")
    result.save("run")
    result.render("before.png", time=0.5)
    Path("s.yaml").unlink()
    opened = cb.load_run("run")
    assert opened.world.spec == result.world.spec and opened.metrics == result.metrics
    for name in ("aim", "reported_heading", "reported_aim", "reported_sightings"):
        assert len(getattr(result.trace, name))
        np.testing.assert_array_equal(getattr(opened.trace, name), getattr(result.trace, name))
    assert coobs("render", "run", "--time", 0.5, "--out", "after.png").status == 0
    assert Path("after.png").read_bytes() == Path("before.png").read_bytes()


@pytest.mark.parametrize(
    "content",
    [
        b"\xef\xbb\xbf" + TEXT.replace("\n", "\r\n").encode(),
        TEXT.encode("utf-16"),
        TEXT.upper().encode(),
        json.dumps({"format": 1, "sensing": yaml.safe_load(TEXT)}).encode(),
    ],
    ids=["windows", "utf-16", "capitals", "json"],
)
def test_a_sensor_file_may_be_saved_in_other_ways(tmp_path, content):
    (tmp_path / "s.yaml").write_bytes(content)
    assert load_sensing(tmp_path / "s.yaml") == SENSOR


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "this is not a sensor file"),
        ("range: 2\nfeild_of_view: 1", "line 2: feild_of_view: unknown key 'feild_of_view'. Did you mean"),
        ("field_of_view: 66", "angles are in radians, and at most 2π. 66° is 1.15."),
        ("range: 1,5", "Write decimals with a point."),
        ("range: 1\nmin_range: 2", "min_range must be under range"),
        ("misses: 0.3", "misses: one value is not enough here. Write it as {near: "),
        ("misses: {near: 30}", "misses.near: it must be less than or equal to 1"),
        ("sensing:\n  rate: 3\nrange: 3", "line 3: range: this key is beside `sensing`"),
        ("format: 2\nrange: 1", "this version reads format 1, not 2"),
        ("format: 1\nteams: []", "this is a world, and not a sensor file"),
    ],
)
def test_a_bad_sensor_file_is_refused_with_its_cause(coobs, files, text, message):
    Path("s.yaml").write_text(text)
    answer = coobs("check", "w.yaml", "--sensing", "s.yaml")
    assert answer.status == 2 and "s.yaml" in answer.err and message in answer.err


@pytest.mark.parametrize(
    ("sensing", "overrides", "message"),
    [("tag", {}, "Did you mean 'tags'"), ("", {}, "name is empty"), ("tags", {"sensing": "utias"}, "given twice")],
)
def test_a_bad_name_is_refused_with_its_cause(sensing, overrides, message):
    with pytest.raises(cb.WorldError, match=message):
        cb.load_world("paper", overrides, sensing=sensing)


def test_a_sensor_that_leaves_a_team_no_room_is_named_as_the_cause():
    with pytest.raises(cb.WorldError, match=r"start on top of .* This sensor may take .* s to confirm a robot"):
        cb.load_world("paper", sensing={"rate": 3, "miss": 1})


def test_a_damaged_sensor_file_raises_only_our_errors(files):
    assert fuzz(Path("s.yaml"), lambda: load_sensing("s.yaml")) == {"read", "refused"}
