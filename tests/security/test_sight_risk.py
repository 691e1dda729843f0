"""What the check says of a real sensor."""

import pytest
from helpers import box, make_world, sensor_keys, team

import coobs_bullet as cb
from experiments.sensor_alarms import count_robot_hours, make_strained_world


@pytest.mark.parametrize(("strain", "size", "runs"), [("region", 0.5, 10), ("passing", 1.495, 20)])
def test_the_expected_false_alarms_agree_with_runs(strain, size, runs):
    world = make_strained_world("tags", strain, size)
    expected = cb.check_plan(world, runs=0).sight.plan_rate * runs * count_robot_hours(world)
    alarms = [alarm["alarm"] for seed in range(runs) for alarm in cb.run(world, seed=seed).events_of("alarm")]
    assert expected > 8
    assert abs(len(alarms) - alarms.count("contradiction") - expected) < 2 * expected**0.5


def test_a_plan_that_misses_would_expose_is_refused_with_the_robot():
    keys = {"forbidden": [box(0, 0, 8, 2)], "teams": [team("a", 2, (0, 4, 2.8))], "horizon": 20}
    assert cb.check_plan(make_world(sensing=sensor_keys("tags"), **keys), runs=0).secure
    poor = sensor_keys("tags", misses={"burst_share": 0.5, "burst_length": 2})
    check = cb.check_plan(make_world(sensing=poor, **keys), runs=0)
    assert not check.secure
    assert "goes unconfirmed" in check.problems[0]


def test_the_depth_grows_with_the_error_and_can_be_set():
    def get_depth(**changes):
        return cb.check_plan(make_world(sensing={"false_alarms": 1} | changes), runs=0).sight.depth

    assert get_depth() == 0
    assert get_depth(range_error={"near": 0.02}) == pytest.approx(0.11, abs=0.011)
    assert get_depth(range_error={"near": 0.1}) == pytest.approx(0.55, abs=0.011)
    assert get_depth(range_error={"near": 0.1}, depth=0.2) == 0.2
    assert cb.check_plan(make_world()).sight is None
