"""What users stored with an earlier release opens whole. The expected values are read without the package."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

import coobs_bullet as cb

STORED = Path(__file__).parent / "data" / "format1"
RUNS = ("honest", "attacked", "urdf")


def assert_holds(loaded, stored, path="world"):
    """Every stored value is in the loaded one, which may have gained keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(loaded[key], value, f"{path}.{key}")
    elif isinstance(stored, list):
        assert len(loaded) == len(stored), path
        for index, value in enumerate(stored):
            assert_holds(loaded[index], value, f"{path}[{index}]")
    elif path.endswith(".robots"):
        assert len(loaded) == stored, path
    else:
        assert loaded == stored, path


@pytest.mark.parametrize("name", ["world.yaml", "campaign/world.yaml", *(f"{run}/world.yaml" for run in RUNS)])
def test_a_stored_world_keeps_every_value_and_is_written_back_the_same(name):
    text = (STORED / name).read_text(encoding="utf-8")
    world = cb.load_world(STORED / name)
    assert_holds(world.spec.model_dump(mode="json"), yaml.safe_load(text))
    assert world.to_yaml() == text


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_opens_whole(name):
    folder = STORED / name
    result = cb.load_run(folder)
    assert result.metrics == json.loads((folder / "metrics.json").read_bytes())
    assert result.settings == json.loads((folder / "run.json").read_bytes())
    assert result.events == [json.loads(line) for line in (folder / "events.jsonl").read_bytes().splitlines()]
    with np.load(folder / "trace.npz") as arrays:
        for key in set(arrays) - {"format", "drawings"}:
            np.testing.assert_array_equal(getattr(result.trace, key), arrays[key], strict=True)
        assert result.trace.drawings == json.loads(arrays["drawings"].tobytes())


def test_the_stored_runs_are_what_their_names_say():
    honest, attacked, urdf = (cb.load_run(STORED / name) for name in RUNS)
    assert (honest.metrics["tasks_fulfilled"], honest.metrics["alarms"]) == (1, 0)
    assert attacked.metrics["attack_outcome"] == "detected"
    assert {robot.model.name for robot in urdf.world.robots} == {"cart"}


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_is_drawn_and_saved_again_without_loss(name, tmp_path):
    result = cb.load_run(STORED / name)
    result.render(tmp_path / "frame.png", time=3.0)
    assert np.asarray(Image.open(tmp_path / "frame.png")).std() > 10
    result.save(tmp_path / "again", video=False)
    again = cb.load_run(tmp_path / "again")
    assert (again.metrics, again.events, again.settings) == (result.metrics, result.events, result.settings)
    np.testing.assert_array_equal(again.trace.reported, result.trace.reported)


def test_the_robot_of_a_stored_run_still_drives_without_its_urdf():
    assert cb.run(STORED / "urdf" / "world.yaml").metrics["coobservations_missed"] == 0


def test_a_stored_sweep_opens_whole():
    sweep = cb.load_sweep(STORED / "sweep")
    with (STORED / "sweep" / "results.csv").open(newline="", encoding="utf-8") as file:
        table = list(csv.DictReader(file))
    assert (sweep.name, sweep.varied, len(table)) == ("stored", ["radio.loss"], 8)
    assert [{key: "" if value is None else str(value) for key, value in row.items()} for row in sweep.rows] == table


def test_a_stored_sweep_runs_again_in_its_folder_and_keeps_its_earlier_runs(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    earlier = {path: path.read_bytes() for path in (tmp_path / "sweep" / "runs").iterdir()}
    sweep = cb.sweep(tmp_path / "sweep.yaml", tmp_path / "sweep", jobs=1, report=False)
    assert (len(sweep.rows), sweep.failed) == (8, [])
    assert {path: path.read_bytes() for path in earlier} == earlier
