"""The clairvoyant bound, the frozen suite, and `coobs bench`."""

import hashlib
import json

import numpy as np
import pytest
from helpers import box, make_world, save_world, team

import coobs_bullet as cb
from coobs_bullet.benchmark import bench, suite


class Chaser:
    """Ignores its plan, and drives at the nearest task."""

    def __init__(self, briefing):
        pass

    def act(self, obs):
        offsets = [task.at - obs.position for task in obs.tasks]
        return 20 * min(offsets, key=np.linalg.norm, default=np.zeros(2))


@pytest.mark.parametrize(
    ("tasks", "keys", "bound"),
    [
        ([], {}, 0),
        ([{"at": [6, 4], "expires": 4}, {"at": [2, 4], "expires": 4}], {}, 1),
        ([{"at": [6, 4], "expires": 4}, {"at": [2, 4], "expires": 4}], {"teams": [team("a", 2, (0, 4, 4))]}, 2),
        ([{"at": [6, 4], "expires": 4}, {"at": [2, 4], "expires": 11.5}], {}, 2),
        ([{"at": [6, 4], "expires": 4}, {"at": [2, 4], "expires": 11.5, "duration": 2}], {}, 1),
        ([{"at": [7, 4], "appears": 8, "expires": 8.1}], {}, 1),
        ([{"at": [5, 4], "needs": "arm"}, {"at": [7.5, 7.5]}], {"forbidden": [box(7, 7, 8, 8)]}, 0),
        ([{"at": [6, 4], "expires": 5}], {"obstacles": [box(5, 1, 5.1, 7)]}, 0),
        ([{"at": [5.03, 4], "expires": 5}], {"obstacles": [box(5, 0, 5.02, 8)]}, 1),
    ],
)
def test_the_bound_is_the_optimum_of_small_cases(tasks, keys, bound):
    assert cb.compute_task_bound(make_world(horizon=12, tasks=tasks, **keys)) == bound


@pytest.mark.parametrize("seed", range(4))
def test_no_run_exceeds_the_bound_even_if_it_drops_its_plan(seed):
    arrivals = {"rate": 2, "lifetime": 2, "rect": [2.5, 2.5, 5.5, 5.5], "duration": 0.3 * (seed % 2)}
    world = make_world(horizon=6, arrivals=arrivals)
    metrics = cb.run(world, Chaser, seed).metrics
    assert 0 < metrics["tasks_fulfilled"] <= cb.compute_task_bound(world, seed) < metrics["tasks_total"]


def test_the_suite_is_frozen():
    """To change a world, a seed or an attack, make a new suite."""
    content = b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in suite.list_suite_worlds())
    assert (suite.SUITE_VERSION, suite.FULL, suite.QUICK, suite.LIAR_EFFORT) == (1, (8, 2), (2, 0), 24)
    assert hashlib.sha256(content).hexdigest()[:16] == "470bc46aec5330d8"


def test_a_policy_that_exposes_a_gap_is_insecure_whatever_it_serves(coobs, tmp_path, monkeypatch):
    keys = {"horizon": 12, "forbidden": [box(0, 0, 8, 2.5)], "physics": {"control_rate": 10}}
    world = save_world(tmp_path / "w.yaml", teams=[team("a", 2, (0, 4, 4))], tasks=[{"at": [7, 4]}], **keys)
    monkeypatch.setattr(bench, "list_suite_worlds", lambda: [world])
    secure = coobs("bench", "coobs", "--quick", "--jobs", 1)
    assert secure.status == 0 and "Verdict: secure" in secure.out
    insecure = coobs("bench", "greedy", "--quick", "--jobs", 1, "--json")
    found = json.loads(insecure.out)
    assert (insecure.status, found["secure"], found["scores"]["all"]["share_of_bound"]["mean"]) == (1, False, 100)
    assert len(cb.load_sweep(found["out"]).rows) == 2


def test_bad_input_is_named_and_a_sweep_is_not_replaced(coobs, tmp_path):
    assert "coobs-plus" in coobs("bench", "coobs-plsu").err
    assert "chains" in coobs("bench", "coobs-plus", "--option", "chain=false").err
    cb.sweep({"worlds": str(save_world(tmp_path / "w.yaml", horizon=0.2))}, "mine", jobs=1, report=False)
    assert "holds the sweep" in coobs("bench", "coobs", "--out", "mine").err
