"""The shipped policies and the environments under a real sensor."""

from pathlib import Path

import gymnasium
import numpy as np
import pytest
from helpers import box, make_world, sensor_keys, team, violations

import coobs_bullet as cb

YARD = {
    "horizon": 14,
    "robot": "diffdrive",
    "physics": {"control_rate": 10},
    "forbidden": [box(3, 0, 5, 0.5)],
    "teams": [team("a", 3, (0, 2.5, 4), (14, 5, 4))],
    "tasks": [{"at": [2.5, 5.6], "appears": 1}, {"name": "too far", "at": [7.5, 1], "appears": 1}],
}


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({}, {}),
        ({}, {"reachability": "geodesic", "obstacles": [box(0, 2, 6, 2.02)]}),
        ({}, {"radio": {"loss": 0.5, "graph": "line"}}),
        ({"field_of_view": 1.2, "pan_rate": 3}, {}),
        ({"field_of_view": 1.2}, {}),
        ({"min_range": 0.5}, {}),
        ({"misreads": 0.05}, {}),
        ({"pose_error": {"position": 0.02, "heading": 0.03}}, {}),
    ],
)
def test_coobs_serves_a_task_and_stays_clean(changes, keys):
    world = make_world(sensing=sensor_keys("tags", **changes), **YARD | keys)
    result = cb.run(world)
    assert cb.check_plan(world, runs=0).secure
    assert (violations(result), result.metrics["tasks_fulfilled"]) == ({}, 1)


def test_a_silent_radio_loses_only_tasks():
    result = cb.run(make_world(sensing=sensor_keys("tags"), radio={"loss": 1}, **YARD))
    assert (violations(result), result.metrics["tasks_fulfilled"]) == ({}, 0)


def test_the_regroup_deadline_leaves_the_sensor_its_margin():
    def get_deadline(sensing):
        return cb.run(make_world(sensing=sensing, **YARD | {"horizon": 20})).events_of("commitment")[0]["deadline"]

    assert get_deadline(sensor_keys("tags", field_of_view=1.2, pan_rate=3)) < get_deadline({"range": 1.5}) - 1


def test_the_lab_world_runs_clean():
    result = cb.run("utias", robot="ideal")
    assert violations(result) == {}
    assert result.metrics["tasks_fulfilled"] >= 4


@pytest.mark.parametrize("changes", [{}, {"field_of_view": 1.2, "pan_rate": 3}])
def test_the_filter_keeps_a_reckless_policy_accounted_for(changes):
    class Reckless(cb.FilteredPolicy):
        def wish(self, obs):
            return (4, 0) - obs.position

    result = cb.run(make_world(sensing=sensor_keys("tags", **changes), **YARD | {"horizon": 20}), Reckless)
    assert violations(result) == {}
    assert result.trace.position[:, 1, 1].min() < 3


def test_an_environment_gives_observations_within_its_space():
    env = gymnasium.make("coobs_bullet:CoObs-v0", world=make_world(sensing=sensor_keys("tags", misreads=0.1), **YARD))
    env.reset(seed=0)
    for _ in range(40):
        observation, *_ = env.step(np.zeros(env.action_space.shape, dtype=np.float32))
        assert env.observation_space.contains(observation)
    env.close()


def test_a_robot_that_follows_another_team_leaves_room_for_it_to_brake_between_two_looks():
    result = cb.run(
        Path(__file__).parents[2] / "experiments" / "patrol.yaml", seed=11, sensing={"range": 1.5, "rate": 4.15}
    )
    assert violations(result) == {}
