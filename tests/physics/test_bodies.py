import math

import numpy as np
import pytest
from helpers import GROUND_MODELS, box, constant, make_world, team

import coobs_bullet as cb
from coobs_bullet.physics.bodies import Bodies
from coobs_bullet.physics.client import BulletClient
from coobs_bullet.robots.shipped import MODELS

WHEELED = [name for name, model in MODELS.items() if model.drive == "differential"]


def driven(model, left, right, steps=50):
    """The states of a robot whose wheel rims are asked to move at these speeds, once they do."""
    bodies = Bodies(make_world(robot=model, v_max=0.2), 0, BulletClient(), [0.2])
    bodies.drives[0].set_wheels(left / MODELS[model].wheel_radius, right / MODELS[model].wheel_radius)
    states = []
    for _ in range(steps):
        bodies.coast()
        states.append(bodies.state[0])
    return np.array(states)


def turn_rate(states):
    return np.diff(np.unwrap(states[10:, 2])).mean() / 0.05


@pytest.mark.parametrize("model", WHEELED)
class TestWheels:
    def test_equal_wheels_drive_a_line(self, model):
        states = driven(model, 0.2, 0.2)
        heading = np.array([math.cos(states[10, 2]), math.sin(states[10, 2])])
        assert states[-1, :2] - states[9, :2] == pytest.approx(0.4 * heading, abs=0.004)

    def test_opposite_wheels_spin_in_place(self, model):
        states = driven(model, -0.1, 0.1)
        assert turn_rate(states) == pytest.approx(0.2 / MODELS[model].track, rel=0.01)
        assert np.ptp(states[:, :2], axis=0).max() < 0.003

    def test_unequal_wheels_drive_a_circle(self, model):
        states = driven(model, 0.1, 0.2, steps=200)
        assert turn_rate(states) == pytest.approx(0.1 / MODELS[model].track, rel=0.01)
        assert np.ptp(states[10:, :2], axis=0) == pytest.approx([3 * MODELS[model].track] * 2, rel=0.02)

    def test_torque_limits_the_acceleration(self, model):
        speeds = np.hypot(*driven(model, 1.0, 1.0)[:, 3:].T)
        assert speeds[0] < 0.3
        assert speeds[-1] == pytest.approx(1.0, rel=0.01)


@pytest.mark.parametrize("model", GROUND_MODELS)
@pytest.mark.parametrize("v_max", [0.1, 0.5, 1.5])
def test_true_speed_stays_within_one_percent_of_v_max(model, v_max):
    class Erratic:
        def __init__(self, briefing):
            self.random, self.command = np.random.default_rng(0), (9, 9)

        def act(self, obs):
            if obs.time > 3 and self.random.random() < 0.15:
                self.command = self.random.normal(size=2) * self.random.choice([0, 10, 1e30])
            return self.command

    result = cb.run(make_world(robot=model, v_max=v_max, horizon=20, bounds=[-40, -40, 40, 40]), Erratic)
    assert result.metrics["peak_speed"] == pytest.approx(min(v_max, MODELS[model].top_speed), rel=0.01)


@pytest.mark.parametrize("model", GROUND_MODELS)
@pytest.mark.parametrize(
    "obstacles",
    [[], [box(5, 0, 5.01, 8)], [{"polygon": [[4.5, 2], [6, 2], [6, 6], [4.5, 6], [4.5, 5], [5, 5], [5, 3], [4.5, 3]]}]],
)
def test_walls_and_bounds_are_solid(model, obstacles):
    world = make_world(robot=model, obstacles=obstacles, bounds=[0, 0, 7 if obstacles else 5, 8])
    result = cb.run(world, constant(0.5, 0))
    reach = MODELS[model].radius
    if chassis := MODELS[model].chassis:
        headings = result.trace.heading[:, 0]
        reach = (chassis.footprint @ np.array([np.cos(headings), -np.sin(headings)])).max(axis=0)
    assert (result.trace.position[:, 0, 0] + reach).max() == pytest.approx(5, abs=0.01)
    assert [event["wall"] for event in result.events_of("collision")] == [True]


@pytest.mark.parametrize("model", GROUND_MODELS)
@pytest.mark.parametrize(("gap", "collisions"), [(-0.15, [["a-1", "b-1"]]), (0.06, [])])
def test_robots_collide_only_when_they_touch(model, gap, collisions):
    class Charge:
        def __init__(self, briefing):
            self.start = briefing.team.plan.at(0)

        def act(self, obs):
            return np.sign(4 - self.start[0]) * 0.3, 3 * (self.start[1] - obs.position[1])

    teams = [team("a", 1, (0, 3, 4)), team("b", 1, (0, 5, 4 + 2 * MODELS[model].radius + gap))]
    result = cb.run(make_world(robot=model, teams=teams, horizon=6), Charge)
    assert [event["robots"] for event in result.events_of("collision")] == collisions


@pytest.mark.parametrize("height", [{}, {"ceiling": 2}])
def test_an_ideal_robot_stays_in_a_site_that_is_just_as_wide_as_itself(height):
    radius = MODELS["ideal"].radius
    world = make_world(bounds=[0, 0, 8, 2 * radius], teams=[team("a", 1, (0, 4, radius))], horizon=1, **height)
    result = cb.run(world, constant(*(0.1, 0.4, 0)[: world.dimension]))
    assert result.trace.position[:, 0, 1] == pytest.approx(radius)
    assert result.metrics["collisions"] == 1
