"""The paper's printed forms, as options of `coobs`."""

import math

import pytest
from helpers import make_world, team

import coobs_bullet as cb
from coobs_bullet.control import printed
from coobs_bullet.control.stl import Barrier


def test_the_printed_barriers_have_their_values_and_derivatives():
    def join(time):
        eventually = printed.compute_eventually_barrier(-1.0, (1, 0), v_max=0.5)
        return printed.join_smoothly([eventually, printed.compute_always_barrier(-1.0, (1, 0), 0.1, 0.5, 3 - time)])

    always = 0.1 * math.exp(1.5) - 0.1 - 1
    assert join(0).value == pytest.approx(-math.log(math.exp(2) + math.exp(-always)))
    assert join(0).rate == pytest.approx((join(1e-6).value - join(0).value) / 1e-6, rel=1e-3)
    assert printed.join_smoothly([Barrier(0.1, (1, 0), 0)] * 2).value == pytest.approx(0.1 - math.log(2))


def test_the_printed_barrier_for_eventually_sends_the_anchor_ahead_of_its_plan():
    teams = [team("a", 1, (0, 2, 4), (8, 4, 4)), team("b", 1, (0, 4.5, 4))]
    world = make_world(horizon=8, teams=teams, coobservations=[{"time": 8, "teams": ["a", "b"]}])
    errors = [cb.run(world, options={"eventually": form}).metrics["tracking_error"] for form in ("deadline", "printed")]
    assert errors[0] < 0.02 < 0.2 < errors[1]


def test_a_big_m_leaves_a_hurried_robot_standing():
    keys = {"teams": [team("a", 6, (0, 4, 4))], "radio": {"graph": "line", "rounds": 1}}
    world = make_world(tasks=[{"at": [4, 5.5], "expires": 4.5}, {"at": [4, 2.5], "expires": 4.5}], **keys)
    served = [cb.run(world, options=each).metrics["tasks_fulfilled"] for each in ({}, {"big_m": 100}, {"hurry": False})]
    assert served[0] > max(served[1:])
