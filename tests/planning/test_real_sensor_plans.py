import math

import numpy as np
import pytest
from helpers import box, sensor_keys, team, violations, world_data

import coobs_bullet as cb

NARROW = sensor_keys("tags", field_of_view=1.2, range=2.5)
ROUTES = [{"name": "a", "route": [[1, 5], [7, 5]]}, {"name": "b", "route": [[1, 7], [7, 7]]}]
YARD = world_data(teams=ROUTES, horizon=36, forbidden=[box(3.5, 0, 4.5, 1)], robot="diffdrive")
LAB = YARD | {"horizon": 200, "v_max": 0.1, "physics": {"control_rate": 10}}


def list_holds(world):
    """For each co-observation, the places of its two teams from one wait before it to one wait after it."""
    assert world.spec.coobservations
    wait = world.site.wait - 0.01  # The file's times are rounded.
    return [
        [world.team(name).plan.at(each.time + np.linspace(-wait, wait, 21)) for name in each.teams]
        for each in world.spec.coobservations
    ]


@pytest.mark.parametrize(
    ("keys", "sensing"), [(YARD, "tags"), (YARD, NARROW), (LAB, "utias")], ids=["tags", "narrow", "utias"]
)
def test_teams_keep_a_good_range_for_long_enough_and_stand_if_they_must_face(keys, sensing):
    world = cb.plan_world(keys, sensing=sensing, effort=15)
    sensor = world.site.sensor
    for first, second in list_holds(world):
        ranges = np.hypot(*(first - second).T)
        assert sensor.min_range + 0.15 < ranges.min() and ranges.max() < 0.7 * sensor.range
        assert sensor.sees_all_round or np.ptp([first, second], axis=1).max() < 0.005
    check = cb.check_plan(world)
    assert check.secure and not check.warnings


def test_wheeled_robots_with_fixed_sensors_face_each_other_where_an_ideal_plan_fails():
    assert not cb.check_plan(cb.load_world(cb.plan_world(YARD, effort=15), sensing=NARROW), runs=0).secure
    world = cb.plan_world(YARD, sensing=NARROW, effort=15)
    result = cb.run(world)
    assert violations(result) == {}
    step = round(world.spec.coobservations[0].time / world.dt)
    x, y = result.trace.position[step, 1] - result.trace.position[step, 0]
    assert np.cos(result.trace.heading[step] - math.atan2(y, x) - [0, math.pi]).min() > math.cos(0.3)


def test_a_given_coobservation_keeps_its_time_and_a_given_plan_gains_a_hold():
    teams = [team("a", 1, (0, 2, 4), (16, 6, 4)), team("b", 1, (0, 2, 5), (16, 6, 5))]
    keys = world_data(teams=teams, horizon=20, robot="diffdrive", coobservations=[{"time": 8, "teams": ["a", "b"]}])
    assert cb.plan_world(keys, sensing="tags").spec == cb.load_world(keys, sensing="tags").spec
    world = cb.plan_world(keys, sensing=NARROW)
    assert [each.time for each in world.spec.coobservations] == [8]
    assert np.ptp(list_holds(world)[0], axis=1).max() < 0.005 and cb.check_plan(world).secure


@pytest.mark.parametrize(
    ("field", "teams", "message"),
    [
        (1.2, "ab", "must stand and face each other for .* apart.$"),
        (0.05, "ab", "no two teams can see each other surely"),
        (1.2, "abc", "Split that into co-observations of two teams"),
    ],
)
def test_a_failure_says_what_the_sensor_asks(field, teams, message):
    third = {"name": "c", "route": [[7, 6], [1, 6]]}
    keys = YARD | {"teams": [*ROUTES, third], "coobservations": [{"time": 0.5, "teams": list(teams)}]}
    with pytest.raises(cb.PlanError, match=message):
        cb.plan_world(keys, sensing=NARROW | {"field_of_view": field}, effort=5)
