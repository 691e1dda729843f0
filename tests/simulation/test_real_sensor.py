"""Each fault of the real sensor has the size that its key says."""

import math

import numpy as np
import pytest
from helpers import FollowPlan, make_world, sensor_keys, team

import coobs_bullet as cb
from coobs_bullet.simulation.sensing.kinds import build_sensor

LOOKS = 4000


def watch(places, aims=None, steps=LOOKS, seed=0, **sensing):
    """Return rows of step, subject, x and y for what robot 0 sees, and every step's perception."""
    teams = [team(f"t{index}", 1, (0, 1 + index, 7)) for index in range(len(places))]
    world = make_world(teams=teams, horizon=steps / 20 + 1, sensing={"range": 5, "false_alarms": 1} | sensing)
    sensor = build_sensor(world, seed)
    seen = [sensor.observe(step, places, aims or [0.0] * len(places)) for step in range(1, steps + 1)]
    rows = [(step, who, *at) for step, each in enumerate(seen) for by, who, at in each.sightings if by == 0]
    return np.reshape(rows, (-1, 4)), seen


@pytest.mark.parametrize(
    ("place", "aim", "is_seen"),
    [
        ((2, 0), 0, True),
        ((0.9, 0), 0, False),
        ((5.1, 0), 0, False),
        ((2, 1.0), 0, True),
        ((2, 1.2), 0, False),
        ((-2, 0.1), 0, False),
        ((-2, 0.1), -math.pi, True),
    ],
)
def test_the_view_is_a_sector_of_a_ring(place, aim, is_seen):
    rows, _ = watch([(0, 0), place], [aim, 0], steps=1, min_range=1, field_of_view=1)
    assert len(rows) == is_seen


@pytest.mark.parametrize(("aside", "occlusion", "seen"), [(0, True, {1}), (0.3, True, {1, 2}), (0, False, {1, 2})])
def test_a_robot_hides_what_is_behind_it(aside, occlusion, seen):
    rows, _ = watch([(0, 0), (1, aside), (2, 0)], steps=1, occlusion=occlusion)
    assert set(rows[:, 1]) == seen


@pytest.mark.parametrize(("rate", "looks"), [(4.2, 42), (20, 200), (500, 200), (0.1, 1)])
def test_the_rate_of_looks(rate, looks):
    assert len(watch([(0, 0), (1, 0)], steps=200, rate=rate)[0]) == looks


def test_misses_grow_with_range():
    rows, _ = watch([(0, 0), (1, 0), (0, 4)], min_range=1, misses={"near": 0.1, "far": 0.5})
    assert np.bincount(rows[:, 1].astype(int))[1:] / LOOKS == pytest.approx([0.9, 0.6], abs=0.025)


def test_bursts_have_their_share_and_length():
    rows, _ = watch([(0, 0), (1, 0)], misses={"burst_share": 0.4, "burst_length": 0.5})
    spells = (np.diff(rows[:, 0]) - 1) / 20
    assert len(rows) / LOOKS == pytest.approx(0.6, abs=0.05)
    assert spells[spells > 0].mean() == pytest.approx(0.5, rel=0.2)


def test_errors_grow_with_range_and_persist():
    error = {"near": 0.02, "far": 0.1, "persistence": 0.8, "memory": 0.5}
    rows, _ = watch([(0, 0), (3, 0)], min_range=1, range_error=error, bearing_error={"near": 0.01})
    ranges, bearings = np.hypot(rows[:, 2], rows[:, 3]) - 3, np.arctan2(rows[:, 3], rows[:, 2])
    assert (ranges.std(), bearings.std()) == pytest.approx((0.06, 0.01), rel=0.1)
    assert np.corrcoef(ranges[1:], ranges[:-1])[0, 1] == pytest.approx(0.8 * math.exp(-0.1), abs=0.05)
    assert abs(np.corrcoef(bearings[1:], bearings[:-1])[0, 1]) < 0.05


def test_misreads_have_a_wrong_name_or_range_and_are_no_true_sightings():
    rows, seen = watch([(0, 0), (1, 0), (0, 9)], misreads=0.1)
    wrong_name, wrong_range = rows[:, 1] == 2, abs(rows[:, 2] - 1) > 1e-9
    # Half of the wrong names would be the observer's own, and those misreads have a wrong range.
    assert (wrong_name.mean(), wrong_range.mean()) == pytest.approx((0.025, 0.075), abs=0.012)
    right = sum(by == 0 for each in seen for by, _, _ in each.true_sightings)
    assert right == LOOKS - wrong_name.sum() - wrong_range.sum()


def test_sightings_inherit_the_error_of_the_observers_pose():
    rows, seen = watch([(0, 0), (3, 0)], pose_error={"position": 0.05, "heading": 0.02, "memory": 0.1})
    believed = np.array([each.positions[0] for each in seen])
    turned = np.array([each.heading_errors[0] for each in seen])
    assert (believed.std(), turned.std()) == pytest.approx((0.05, 0.02), rel=0.1)
    assert rows[:, 2:] == pytest.approx(believed + 3 * np.column_stack([np.cos(turned), np.sin(turned)]))


class LookBack(FollowPlan):
    def aim(self, obs):
        return 2.0


@pytest.mark.parametrize(("robot", "keys"), [("diffdrive", {"pan_rate": 1}), ("diffdrive", {}), ("ideal", {})])
def test_a_policy_aims_its_sensor_at_a_limited_rate(robot, keys):
    trace = cb.run(make_world(robot=robot, sensing={"field_of_view": 1} | keys), LookBack).trace
    aims, headings = np.unwrap(trace.aim[:, 0]), np.unwrap(trace.heading[:, 0])
    assert math.remainder(aims[-1] - 2, math.tau) == pytest.approx(0, abs=0.05)
    if keys:
        assert abs(np.diff(aims)).max() == pytest.approx(0.05)
        assert headings == pytest.approx(cb.run(make_world(robot=robot), FollowPlan).trace.heading[:, 0], abs=0.01)
    elif robot == "diffdrive":
        assert aims == pytest.approx(headings)


def test_an_aim_that_is_no_angle_stops_the_run_with_its_cause():
    class Lost(FollowPlan):
        def aim(self, obs):
            return math.nan

    with pytest.raises(cb.PluginError, match="aim"):
        cb.run(make_world(sensing={"field_of_view": 1}), Lost)


def test_a_policy_is_not_told_its_true_pose():
    told = []

    class Listener(FollowPlan):
        def act(self, obs):
            told.append(obs.position)
            return 0, 0

    trace = cb.run(make_world(sensing={"pose_error": {"position": 0.05}}), Listener).trace
    assert np.array(told) == pytest.approx(trace.reported[:-1, 0])
    assert np.linalg.norm(trace.reported - trace.position, axis=2).min() > 0


def test_a_run_with_a_real_sensor_repeats_and_opens_whole(tmp_path):
    world = make_world(teams=[team("a", 2, (0, 4, 4))], horizon=2, sensing=sensor_keys("tags"))
    first, again, other = (cb.run(world, seed=seed) for seed in (0, 0, 1))
    first.save(tmp_path / "run", video=False)
    for each in (again, cb.load_run(tmp_path / "run")):
        assert np.array_equal(each.trace.reported_sightings, first.trace.reported_sightings)
        assert (each.metrics, each.world.spec) == (first.metrics, first.world.spec)
    assert not np.array_equal(other.trace.reported, first.trace.reported)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"field_of_view": 66}, "radians"),
        ({"min_range": 2}, "under range"),
        ({"misreads": 0.5}, "misreads"),
        ({"misses": {"burst_share": 1}}, "burst_share"),
        ({"false_alarms": 0}, "false_alarms"),
    ],
)
def test_a_sensor_that_makes_no_sense_is_refused(keys, cause):
    with pytest.raises(cb.WorldError, match=cause):
        make_world(sensing=keys)
