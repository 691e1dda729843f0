import re
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from helpers import box, save_world, team, violations, world_data

import coobs_bullet as cb
from experiments.planning_problems import planning_problem

ZONE = [box(3.5, 0, 4.5, 1)]


def routed(name, robots, *route):
    return {"name": name, "robots": robots, "route": [list(point) for point in route]}


def problem(*teams, **keys):
    return world_data(**{"teams": list(teams), "horizon": 30, "forbidden": ZONE, "robot": "diffdrive"} | keys)


def assert_sound(world, asked):
    check = cb.check_plan(world)
    assert check.secure and not check.warnings
    for given in asked["teams"]:
        rows, after = world.team(given["name"]).plan.rows, 0
        assert rows[0].tolist() == [0, *given["route"][0]] and rows[-1, 0] <= world.horizon
        for point in given["route"]:
            after += np.flatnonzero(np.hypot(*(rows[after:, 1:] - point).T) < 0.02)[0]
    assert violations(cb.run(world)) == {}


@pytest.mark.parametrize("number", [0, 1, 7, 8])
def test_generated_problems_are_secured_and_run_clean(number):
    asked, solution = planning_problem(number)
    assert cb.check_plan(cb.load_world(solution)).secure
    world = cb.plan_world(asked)
    assert world.spec.coobservations
    assert_sound(world, asked)


def test_teams_take_turns_in_a_door():
    walls = [box(3.8, 0, 4.2, 3.7), box(3.8, 4.3, 4.2, 8)]
    asked = problem(routed("a", 1, (2, 4), (6, 4)), routed("b", 1, (6, 4.6), (2, 3.4)), obstacles=walls, forbidden=[])
    assert_sound(cb.plan_world(asked), asked)


def test_a_coobservation_that_the_file_asks_for_is_kept():
    teams = routed("a", 1, (1, 6), (7, 6)), routed("b", 2, (1, 3), (4, 3), (7, 3)), routed("c", 1, (1, 7.5), (7, 7.5))
    asked = problem(*teams, coobservations=[{"time": 9, "teams": ["a", "b", "c"]}])
    world = cb.plan_world(asked)
    assert (9, ("a", "b", "c")) in [
        (coobservation.time, coobservation.teams) for coobservation in world.spec.coobservations
    ]
    assert_sound(world, asked)


def test_an_insecure_plan_is_repaired_with_little_change_and_a_secure_one_is_left():
    before, after = cb.load_world("insecure"), cb.plan_world("insecure")
    assert cb.check_plan(after).secure and violations(cb.run(after)) == {}
    shifts = [np.hypot(*(t.plan.at(before.times) - after.team(t.name).plan.at(before.times)).T) for t in before.teams]
    assert np.sum(shifts, axis=0).max() < 2.2 - 0.74 + 0.1  # they are 2.2 m apart, and must come within 0.74 m
    assert cb.plan_world("paper").spec == cb.load_world("paper").spec


def test_exploring_sees_more_and_stays_secure():
    asked = problem(routed("a", 1, (1, 6), (3, 6)), routed("b", 1, (1, 4), (3, 5)), horizon=40)
    plain, curious = cb.plan_world(asked), cb.plan_world(asked, explore=True)
    assert cb.run(curious, robot="ideal").metrics["coverage"] > 1.5 * cb.run(plain, robot="ideal").metrics["coverage"]
    assert_sound(curious, asked)


def test_a_team_with_spare_robots_gives_a_forbidden_region_a_wide_berth():
    world = cb.plan_world(problem(routed("a", 3, (1, 1.5), (7, 1.5)), horizon=40))
    assert world.site.forbidden.shape.distance(shapely.LineString(world.teams[0].plan.rows[:, 1:])) > 1.2


def test_a_failure_names_the_leg_and_its_advice_works(coobs):
    keys = problem(routed("solo", 1, (1, 4), (7, 4)))
    answer = coobs("plan", save_world(Path("w.yaml"), **keys), "--out", "p.yaml", "--effort", 30)
    assert answer.status == 1 and not Path("p.yaml").exists()
    assert "leg of 'solo' from 0 to 30 s" in answer.out and "a second robot in 'solo'" in answer.out
    cameras = re.search(r"cameras: (\[.*\])", answer.out)[1]
    for cure in (f"cameras={cameras}", "teams.0.robots=2"):
        assert coobs("plan", "w.yaml", "--out", "p.yaml", "--set", cure, "--overwrite").status == 0
        assert coobs("check", "p.yaml").status == 0 and violations(cb.run("p.yaml")) == {}


def test_a_coobservation_that_cannot_be_reached_is_named():
    teams, coobservations = (routed("a", 1, (1, 4)), routed("b", 1, (7, 4))), [{"time": 1, "teams": ["a", "b"]}]
    with pytest.raises(cb.PlanError, match="'a' and 'b' cannot reach their co-observation at 1 s"):
        cb.plan_world(problem(*teams, coobservations=coobservations), effort=20)


def test_a_route_that_is_too_long_asks_for_enough_time():
    keys = problem(routed("a", 2, (1, 4), (7, 4)), horizon=5)
    with pytest.raises(cb.PlanError, match="a horizon of at least 17 s"):
        cb.plan_world(keys)
    assert cb.plan_world(keys, {"horizon": 17}).horizon == 17


def test_a_camera_on_a_wall_vouches_for_what_it_sees_and_no_more():
    keys = {"teams": [team("a", 1, (0, 4, 3))], "horizon": 20, "forbidden": ZONE, "obstacles": [box(2, 4, 6, 4.2)]}
    for y, is_secure in ((3.99, True), (4.21, False)):
        world = cb.load_world(world_data(**keys, cameras=[{"at": [4, y]}]))
        assert cb.check_plan(world).secure == is_secure == (cb.run(world).metrics["exposed_gaps"] == 0)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (routed("a", 1, (1, 1), (4, 0.5)), r"route\[1\]: \(4, 0.5\) is in or too near a forbidden region"),
        (routed("a", 1, (1, 1), (99, 1)), "too near a wall or the bounds"),
        (routed("a", 1, (1, 1), (1, 7)), "no way that is wide enough"),
        (routed("a", 1, (1, 1)) | {"plan": [[0, 1, 1]]}, "Give one of the two"),
    ],
)
def test_wrong_routes(given, words):
    with pytest.raises(cb.WorldError, match=words):
        cb.plan_world(problem(given, obstacles=[box(0, 5, 8, 5.2)]))


def test_a_route_cannot_be_run_and_the_same_seed_plans_the_same():
    asked = planning_problem(0)[0]
    with pytest.raises(cb.WorldError, match="coobs plan"):
        cb.load_world(asked)
    assert yaml.safe_load(cb.plan_world(asked).to_yaml()) == yaml.safe_load(cb.plan_world(asked).to_yaml())


def test_a_horizon_too_short_for_any_bend_leaves_the_route_as_it_is():
    planned = cb.plan_world(problem(routed("a", 2, (4, 2), (4, 2)), horizon=0.05, robot="ideal"))
    assert planned.team("a").plan.at([0, 0.05]).tolist() == [[4, 2], [4, 2]]
