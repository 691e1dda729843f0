import csv
import json
from pathlib import Path

import pytest
from helpers import FollowPlan, make_world, save_world, team

import coobs_bullet as cb

WORLD = {"teams": [team("a", 2, (0, 4, 4))], "horizon": 4, "sensing": "tags"}
DETECTORS = """
import coobs_bullet as cb

class Always:
    def __init__(self, briefing):
        pass

    def review(self, evidence):
        return [cb.Finding("always", "a-1", (0, 1), "is suspected")]
"""


def make_detector(review):
    return type(
        "Mine", (), {"__init__": lambda self, briefing: None, "review": lambda self, evidence: review(evidence)}
    )


def test_the_command_draws_a_curve_for_each_detector_and_gives_no_credit_for_a_false_alarm(coobs):
    Path("mine.py").write_text(DETECTORS)
    world = save_world(Path("world.yaml"), **WORLD)
    flags = "--seeds 2 --lies 4 --budget 1 --distance 0.01 --distance 0.3 --duration 2 --out out"
    assert coobs("roc", world, "--detector", "mine.py:Always", *flags.split()).status == 0
    rows = csv.DictReader(Path("out/roc.csv").read_text("utf-8-sig").splitlines())
    counts = [(row["detector"].split(":")[-1], row["false_alarms"], row["detected"]) for row in rows]
    assert counts == [("built-in", "0", "0"), ("built-in", "0", "4"), ("Always", "2", "0"), ("Always", "2", "0")]
    assert Path("out/roc.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sensing": {"range": 1}}, "ideal sensor"),
        ({"distances": [-1]}, "above 0"),
        ({"duration": 60}, "horizon of 4 s"),
        ({"seeds": 0}, "seeds must be"),
    ],
)
def test_a_comparison_that_makes_no_sense_is_refused(settings, message):
    with pytest.raises(cb.CoobsError, match=message):
        cb.compare_detectors(make_world(**WORLD), **settings)


def test_a_users_detector_raises_its_alarms_in_a_run_and_in_an_audit(tmp_path):
    mine = make_detector(lambda evidence: [cb.Finding("late", "a-2", (1,), "is late")] * (evidence.time >= 1))
    result = cb.run(make_world(**WORLD), detectors=mine, out=tmp_path / "run", video=False, logs=True)
    assert [(alarm["time"], alarm["alarm"], alarm["involved"]) for alarm in result.events_of("alarm")] == [
        (1, "late", ["a-2"])
    ]
    assert cb.audit(tmp_path / "run", detectors=mine).events == result.events_of("alarm")


@pytest.mark.parametrize(
    ("review", "message"),
    [
        (lambda evidence: 1 / 0, "ZeroDivisionError"),
        (lambda evidence: True, "expected a list of findings"),
        (lambda evidence: [cb.Finding("odd", "a-1", ("a-1",), "is odd")], "robots' indices"),
        (lambda evidence: [cb.Finding("odd", "a-1", (2,), "is odd")], "the last index is 1"),
    ],
)
def test_a_detectors_mistake_is_named(review, message):
    with pytest.raises(cb.PluginError, match=message):
        cb.run(make_world(**WORLD), detectors=make_detector(review))


def test_an_option_that_no_command_can_hold_does_not_lose_the_comparison(tmp_path, monkeypatch):
    class Mine(FollowPlan):
        def __init__(self, briefing, measure=None):
            super().__init__(briefing)

    monkeypatch.setattr("coobs_bullet.comparison.figure.write_figure", lambda *arguments: None)  # It is slow.
    small = {"seeds": 1, "lies": 1, "duration": 2, "budgets": [1]}
    cb.compare_detectors(make_world(**WORLD), policy=Mine, options={"measure": len}, out=tmp_path / "out", **small)
    assert json.loads((tmp_path / "out/roc.json").read_text())["options"] == {"measure": repr(len)}
