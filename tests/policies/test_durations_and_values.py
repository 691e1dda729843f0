"""Tasks that take time, and tasks that are worth more than others."""

import gymnasium
import numpy as np
import pytest
from helpers import box, constant, make_world, sensor_keys, team, violations

import coobs_bullet as cb

PAIR = {"horizon": 14, "teams": [team("a", 2, (0, 4, 4))]}


@pytest.mark.parametrize(("duration", "served_at"), [(0, [0]), (0.5, [0.5]), (1, [])])
def test_driving_past_serves_only_a_short_task(duration, served_at):
    # At 0.2 m/s, the robot is within the task's radius for a little over 0.75 s.
    result = cb.run(make_world(tasks=[{"at": [4, 4], "duration": duration}], horizon=2), constant(0.2, 0))
    assert [event["time"] for event in result.events_of("task_fulfilled")] == served_at


def test_the_stay_starts_again_after_a_break():
    class Fidget:
        def __init__(self, briefing):
            pass

        def act(self, obs):
            return (0.5, 0) if obs.time < 0.5 else 3 * ((4, 4) - obs.position)

    result = cb.run(make_world(tasks=[{"at": [4, 4], "duration": 2}]), Fidget)
    away = result.trace.time[abs(result.trace.position[:, 0, 0] - 4) > 0.15]
    assert result.events_of("task_fulfilled")[0]["time"] == pytest.approx(away[-1] + 0.05 + 2)


@pytest.mark.parametrize("keys", [{}, {"robot": "diffdrive"}, {"sensing": sensor_keys("tags")}])
@pytest.mark.parametrize(("duration", "served"), [(3, 1), (8, 0)])
def test_admission_counts_the_stay_in_the_gap(duration, served, keys):
    tasks = [{"at": [4, 5.3], "duration": duration}]
    result = cb.run(make_world(forbidden=[box(0, 0, 8, 1.3)], tasks=tasks, **PAIR | keys))
    assert (violations(result), result.metrics["tasks_fulfilled"]) == ({}, served)
    assert len(result.events_of("commitment")) == served


def test_a_task_that_would_expire_during_the_stay_is_not_admitted():
    result = cb.run(make_world(tasks=[{"at": [4, 5], "duration": 3, "expires": 4}], **PAIR))
    assert not result.events_of("task_admitted")


@pytest.mark.parametrize("policy", ["coobs", "hungarian", "auction"])
@pytest.mark.parametrize(
    ("near", "far", "chosen"),
    [
        ({}, {}, "near"),
        ({}, {"value": 4}, "far"),
        ({"value": 1e-3}, {"value": 4e-3}, "far"),
        ({"duration": 4}, {}, "far"),
    ],
)
def test_the_weights_respect_both(policy, near, far, chosen):
    tasks = [{"name": "near", "at": [4, 5]} | near, {"name": "far", "at": [4, 2]} | far]
    assert cb.run(make_world(tasks=tasks, **PAIR), policy).events_of("commitment")[0]["task"] == chosen


def test_the_metrics_and_the_reward_add_up_the_values():
    world = make_world(horizon=1, tasks=[{"at": [4, 4], "appears": 0.5, "value": 2.5}, {"at": [1, 1]}])
    metrics = cb.run(world).metrics
    assert (metrics["value_fulfilled"], metrics["value_total"]) == (2.5, 3.5)
    assert "value_total" not in cb.run(make_world(horizon=1)).metrics
    weights = {"tasks_fulfilled": 0, "value_fulfilled": 2}
    env = gymnasium.make("coobs_bullet:CoObs-v0", world=world, reward_weights=weights)
    env.reset(seed=0)
    assert sum(env.step(np.zeros((1, 2), dtype=np.float32))[1] for _ in range(20)) == 5
    env.close()
