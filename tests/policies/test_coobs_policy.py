import numpy as np
import pytest
from helpers import box, make_world, shipped_run, team, violations

import coobs_bullet as cb
from coobs_bullet.policies.coobs import Coobs
from coobs_bullet.policies.regroup_table import build_regroup_table
from experiments.generated import FAMILIES, generated_world
from experiments.servable import tasks_owed
from experiments.study import SECURE_WORLDS


def test_the_paper_world_has_the_papers_facts():
    world = cb.load_world("paper")
    assert (world.spec.bounds, world.v_max, world.horizon) == ((0, 0, 8, 8), 0.5, 20)
    assert [len(team.robots) for team in world.teams] == [3, 1, 1]
    assert [coobservation.time for coobservation in world.spec.coobservations] == [8, 14, 18]


@pytest.mark.parametrize("settings", [{}, {"seed": 1}, {"seed": 2}, {"robot": "ideal"}])
def test_the_paper_world_tells_the_papers_story(settings):
    result = shipped_run("paper", **settings)
    served = {event["task"]: event["robot"] for event in result.events_of("task_fulfilled")}
    assert served == {"valve": "blue-2", "spill": "blue-3"}
    assert {event["task"] for event in result.events_of("task_dropped")} == {"gauge"}
    assert {event["task"] for event in result.events_of("task_admitted")} == {"valve", "spill", "gauge"}
    blue = result.trace.position[:, :3]
    for robot in (1, 2):
        from_team = np.linalg.norm(np.delete(blue, robot, axis=1) - blue[:, [robot]], axis=2).min(axis=1)
        assert from_team.max() > result.world.spec.sensing.range
    assert np.linalg.norm(blue[:, 0] - result.world.teams[0].plan.at(result.trace.time), axis=1).max() < 0.1
    assert violations(result) == {}


@pytest.mark.parametrize("name", SECURE_WORLDS)
def test_shipped_secure_worlds_run_clean_and_owe_no_task(name):
    result = shipped_run(name)
    assert (violations(result), list(tasks_owed(result))) == ({}, [])
    assert result.metrics["tasks_fulfilled"] >= 2
    assert result.metrics["peak_speed"] <= 1.01 * max(robot.v_max for robot in result.world.robots)


# One of each family, then worlds in which a robot from the middle of a large team was once sent.
@pytest.mark.parametrize("number", [*range(len(FAMILIES)), 15, 55])
def test_generated_worlds_run_clean_and_owe_no_task(number):
    result = cb.run(generated_world(number), seed=number)
    assert (violations(result), list(tasks_owed(result))) == ({}, [])


def test_staying_at_home_would_owe_tasks():
    class Homebody(Coobs):
        def act(self, obs):
            return super().act(obs._replace(tasks=()))

    tasks = [{"name": "near", "at": [4, 5.8]}, {"name": "far", "at": [4, 7]}]
    result = cb.run(make_world(**ERRAND | {"tasks": tasks}), Homebody)
    assert [task["task"] for task in tasks_owed(result)] == ["near"]


def test_the_regroup_table_matches_a_search_from_every_step():
    world = cb.load_world("insecure")
    plan, steps, dt = world.teams[1].plan, 104, 0.25

    def latest(first):
        fits = (
            world.site.trespass_fits(
                plan.get_point(first * dt), plan.get_point(step * dt), (step - first) * dt, 0.5, 0.1
            )
            for step in range(first, steps + 1)
        )
        return first + sum(not fit for fit in fits) - 1

    table = build_regroup_table(world.site, world.teams[1], steps, dt)
    assert list(table) == [latest(step) for step in range(steps + 1)]
    assert table[0] < table[-1] == steps


ERRAND = {"horizon": 12, "teams": [team("a", 2, (0, 4, 4))], "tasks": [{"name": "x", "at": [4, 5.8], "appears": 0.5}]}


def test_cvxpy_gives_the_same_run():
    world = make_world(**ERRAND | {"horizon": 7, "obstacles": [box(3.9, 4.7, 4.5, 4.8)], "tasks": [{"at": [4, 5.1]}]})
    fast, reference = cb.run(world), cb.run(world, options={"solver": "cvxpy"})
    assert reference.metrics["tasks_fulfilled"] == 1
    assert reference.trace.position == pytest.approx(fast.trace.position, abs=1e-3)


def test_the_anchors_gap_limits_a_trip_as_the_robots_own_does():
    def deadline(zone):
        result = cb.run(make_world(**ERRAND | {"horizon": 30, "forbidden": [zone]}))
        return result.events_of("commitment")[0]["deadline"], result.world.starts[1]

    _, slot = deadline(box(0, 0, 0.1, 0.1))
    beyond_anchor = 4 - 2.8 * (slot - 4) / np.linalg.norm(slot - 4)
    due, _ = deadline(box(*beyond_anchor - 0.001, *beyond_anchor + 0.001))
    assert due <= 0.8 + (2 * 2.8 - 0.1) / 0.51


LANE = {"obstacles": [box(0, 5, 3.8, 6.5), box(4.2, 5, 8, 6.5)], "robot": "diffdrive"}


def test_a_blocked_task_is_given_up_in_time_to_regroup():
    class Squatter(Coobs):
        def act(self, obs):
            return 2 * ((4, 5.3) - obs.position) if self.briefing.team.name == "b" else super().act(obs)

    result = cb.run(
        make_world(**ERRAND | LANE | {"teams": [*ERRAND["teams"], team("b", 1, (0, 4, 5.4), (3.5, 4, 7))]}), Squatter
    )
    assert [event["task"] for event in result.events_of("task_given_up")] == ["x"]
    assert (result.metrics["regroups_total"], result.metrics["tasks_fulfilled"], violations(result)) == (1, 0, {})


def test_no_robot_goes_where_another_teams_plan_will_seal_it_in():
    def commitments(parks_at):
        other = team("b", 1, (0, 5.5, 4.7), (3, 5.5, 4.7), (7, parks_at, 4.7), (8, parks_at, 4.85))
        keys = {"teams": [*ERRAND["teams"], other], "tasks": [{"at": [4, 6.4]}], "horizon": 14}
        result = cb.run(make_world(**ERRAND | LANE | keys))
        assert violations(result) == {}
        return len(result.events_of("commitment"))

    assert (commitments(parks_at=5.4), commitments(parks_at=4)) == (1, 0)


def test_of_two_robots_nose_to_nose_in_a_lane_one_backs_out():
    teams = [team("a", [{}, {"skills": ["north"]}], (0, 4, 4)), team("b", [{}, {"skills": ["south"]}], (0, 4, 7.5))]
    tasks = [{"at": [4.8, 6.9], "needs": "north"}, {"at": [3.2, 4.6], "needs": "south"}]
    result = cb.run(make_world(**LANE, teams=teams, tasks=tasks, horizon=36))
    assert (result.metrics["tasks_fulfilled"], violations(result)) == (2, {})


def test_nobody_leaves_without_the_anchors_word():
    assert cb.run(make_world(**ERRAND)).metrics["tasks_fulfilled"] == 1
    assert cb.run(make_world(**ERRAND, radio={"loss": 1})).events_of("commitment") == []


def test_the_radio_is_silent_when_there_is_nothing_to_assign():
    assert cb.run(make_world(**ERRAND | {"tasks": []})).metrics["messages"] == 0
    short, long = (cb.run(make_world(**ERRAND | {"horizon": horizon})).metrics["messages"] for horizon in (12, 24))
    assert short == long


def test_a_robot_that_is_away_keeps_relaying_on_a_line():
    tasks = [{"at": [1.5, 4]}, {"at": [6.5, 4], "appears": 1}, {"at": [4, 6.5], "appears": 2}]
    world = make_world(horizon=16, teams=[team("a", 4, (0, 4, 4))], tasks=tasks, radio={"graph": "line"})
    result = cb.run(world)
    assert {event["robot"] for event in result.events_of("commitment") if event["time"] < 4} == {"a-2", "a-3", "a-4"}
