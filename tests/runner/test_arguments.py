from pathlib import Path

import numpy as np
import pytest
from helpers import FollowPlan, box, save_world, team, world_data

import coobs_bullet as cb

KEYS = {"horizon": 1, "forbidden": [box(5, 5, 6, 6)], "teams": [team("a", 2, (0, 4, 4))]}
WORLD = world_data(**KEYS)


@pytest.fixture(scope="module")
def result():
    return cb.run(WORLD, FollowPlan)


def test_check_plan_takes_a_world_in_every_form_that_run_takes(tmp_path):
    path = save_world(tmp_path / "world.yaml", **KEYS)
    expected = cb.check_plan(cb.load_world(WORLD))
    assert [cb.check_plan(world, runs=np.int64(1)) for world in (WORLD, path, str(path))] == [expected] * 3
    assert not cb.check_plan("insecure").secure
    with pytest.raises(cb.WorldError, match="not int"):
        cb.check_plan(3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (cb.load_run, "path must be a path, not Result"),
        (cb.load_sweep, "path must be a path, not Result"),
        (cb.audit, "logs must be a path, not Result"),
        (cb.calibrate, "logs must be a path, not Result"),
        (lambda result: cb.audit("logs", out=True), "out must be a path, not bool"),
        (lambda result: cb.calibrate("logs", True), "out must be a path, not bool"),
        (lambda result: cb.run(WORLD, out=True), "out must be a path, not bool"),
        (lambda result: cb.compare_detectors(WORLD, sensing="tags", out=True), "out must be a path, not bool"),
        (lambda result: cb.sweep(result.world, "out"), "file must be a path, not World"),
        (lambda result: cb.sweep({"worlds": "paper"}, None), "out must be a path, not NoneType"),
        (lambda result: cb.sweep({"worlds": "paper"}, "out", metrics=3), "metrics must be a name or a list of names"),
        (lambda result: cb.bench("coobs", None), "out must be a path, not NoneType"),
        (lambda result: cb.load_world(WORLD, ["horizon=1"]), "overrides must be a dict of dotted keys"),
        (lambda result: cb.load_world(WORLD, {1: 1}), "overrides must be a dict of dotted keys"),
        (lambda result: cb.run(WORLD, robot=3), "robot must be a model's name or a robot's file, not int"),
        (lambda result: cb.plan_world(WORLD, robot=3), "robot must be a model's name or a robot's file, not int"),
        (lambda result: cb.run(WORLD, options="rho=1"), "options must be a dict"),
        (lambda result: cb.run(WORLD, attacker="bold", compromised=1), "compromised must be a name or a list of names"),
        (lambda result: cb.run(WORLD, attacker="scripted", attacker_options={"into": []}), r"must be \[x, y\]"),
        (lambda result: result.save(None), "out must be a path"),
        (lambda result: result.write_replay(None), "out must be a path"),
        (lambda result: result.render(None), "out must be a path"),
        (lambda result: result.render("a.png", time="1"), "a time from 0 to 1 s"),
        (lambda result: result.render("a.png", view=3), "the view is xmin"),
        (lambda result: result.render("a.mp4", fps="3"), "fps from 1 to 240"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(result, call, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(cb.CoobsError, match=message):
        call(result)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("name", ["aim", "talk", "broadcast", "declare"])
def test_data_under_the_name_of_an_optional_method_is_not_called(name):
    policy = type("Mine", (FollowPlan,), {name: (1, 2)})
    narrow = {"range": 2, "field_of_view": 1.5, "rate": 10}
    plain, odd = (cb.run(WORLD, each, attacker="scripted", sensing=narrow) for each in (FollowPlan, policy))
    assert odd.metrics == plain.metrics
