"""Over the accepted range of speeds and rates, bodies reach their top speed, keep to it, and are stopped by walls."""

import numpy as np
import pytest

from coobs_bullet.world.site import OVERSHOOT
from experiments.bodies import Starter, brawl, drive, sprint


def head_east(*speeds):
    return lambda time, positions: np.array([[speed, 0.0] for speed in speeds])


@pytest.mark.parametrize(
    ("starter", "physics"),
    [
        (Starter("diffdrive", 10, 0, 0), {}),
        (Starter("diffdrive", 3, 0, 0, factor=5), {"control_rate": 10, "rate": 60}),
        (Starter("diffdrive", 0.01, 0, 0), {"rate": 60, "iterations": 5}),
        (Starter("omni", 10, 0, 0), {"control_rate": 60, "rate": 60}),
        (Starter("toy", 10, 0, 0), {"control_rate": 10, "rate": 60}),
        (Starter("truck", 6, 0, 0), {"rate": 60, "iterations": 5}),
    ],
    ids=str,
)
def test_a_body_reaches_its_top_speed_in_a_line_and_a_thin_wall_stops_it(starter, physics):
    cruise, peak, angle, past_the_wall = sprint(starter, physics)
    assert cruise == pytest.approx(1, abs=0.01)
    assert peak <= OVERSHOOT
    assert angle < 0.002
    assert past_the_wall < -0.04


def test_the_bounds_stop_a_body_at_a_hundred_metres_a_second():
    run = drive([Starter("omni", 10, 0, 0, factor=10)], head_east(1e3), 36, bounds=[-1, -1, 1750, 1])
    assert run.speeds.max() == pytest.approx(1, abs=0.01)
    assert run.positions[..., 0].max() == pytest.approx(1750 - 0.1, abs=0.005)


def test_a_fast_body_turns_without_rolling_over():
    def swerve(time, positions):
        return np.array([[10.0, 0.0] if time < 4 else [0.0, 10.0]])

    run = drive([Starter("diffdrive", 10, 0, 0)], swerve, 12)
    assert run.speeds.max() <= OVERSHOOT
    assert run.positions[-1, 0] - run.positions[-21, 0] == pytest.approx((0, 10), abs=0.1)


@pytest.mark.parametrize("model", ["diffdrive", "omni"])
@pytest.mark.parametrize("rammer", ["omni", "truck"])
def test_a_slow_robot_keeps_to_its_speed_while_a_fast_one_rams_it(model, rammer):
    def chase(time, positions):
        return np.array([[1.0, 0.0], 1e3 * (positions[0] - positions[1])])

    run = drive([Starter(model, 0.2, 0, 0), Starter(rammer, 4, -2, 0)], chase, 4)
    assert run.contacts > 5
    assert run.speeds.max() <= OVERSHOOT
    assert (run.positions[:, 0, 0] > run.positions[:, 1, 0]).all()


@pytest.mark.parametrize("seed", [1, 8, 11, 17, 20])
def test_no_robot_outruns_its_top_speed_in_a_crowd(seed):
    run = brawl(seed)
    assert run.contacts > 0
    assert run.speeds.max() <= OVERSHOOT


def test_a_robot_slides_along_a_wall_at_the_speed_it_is_told():
    run = drive([Starter("omni", 0.5, 0, 0)], lambda *_: np.array([[0.4, 0.3]]), 3, bounds=[-1, -1, 9, 0.3])
    assert run.contacts > 20
    assert run.positions[-1, 0] - run.positions[-21, 0] == pytest.approx((0.4, 0), abs=0.01)
