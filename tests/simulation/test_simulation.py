import hashlib
import os

import numpy as np
import pytest
from helpers import box, constant, make_world, python, shipped_run, team

import coobs_bullet as cb
from coobs_bullet.simulation.sensing.ideal import IdealSensor
from coobs_bullet.simulation.tasks import draw_tasks
from coobs_bullet.utils.random_streams import KeyedDraws, Stream


def test_sight_needs_range_and_no_obstacle_and_ignores_robots_and_zones():
    world = make_world(obstacles=[box(1, 1.4, 3, 1.5)], forbidden=[box(1.1, 0.5, 1.3, 1.3)])
    positions = np.array([[1, 1], [1.5, 1], [2, 1], [2.01, 1], [1.5, 1.8]])
    observer, subject = np.array([look[:2] for look in IdealSensor(world, 0).observe(1, positions).sightings]).T
    assert sorted(subject[observer == 0]) == [1, 2]
    assert 4 not in subject


def test_noise_and_misses_have_their_stated_size():
    sight = IdealSensor(make_world(sensing={"noise": 0.02, "miss": 0.3}), 0)
    looks = [sight.observe(step, [(1, 1), (1.5, 1)]).sightings for step in range(1000, 3000)]
    errors = np.array([where for each in looks for _, subject, where in each if subject == 0]) - 1
    assert len(errors) / 2000 == pytest.approx(0.7, abs=0.03)
    assert errors.std(axis=0) == pytest.approx([0.02, 0.02], rel=0.06)
    assert abs(errors.mean()) < 0.002


def test_a_draw_depends_only_on_its_key():
    draws = KeyedDraws(0, Stream.LOSS)
    together = draws.uniform(5, np.array([0, 1, -1]), np.array([1, 0, 1]))
    assert draws.uniform(5, np.array([1]), np.array([0]))[0] == together[1]
    assert len({*together, *KeyedDraws(1, Stream.LOSS).uniform(5, np.array([0]), np.array([1]))}) == 4


def chatter(world):
    heard = []

    class Chatty:
        def __init__(self, briefing):
            self.name, self.round = briefing.robot.name, -1

        def act(self, obs):
            return 0, 0

        def talk(self, inbox):
            self.round += 1
            for sender, message in inbox.items():
                heard.append((sender, self.name, self.round - message.pop()))  # a shared list would be empty
            return [self.round]

    return cb.run(world, Chatty), heard


TEAMS = [team("a", 4, (0, 4, 4)), team("b", 1, (0, 4, 4.7))]


@pytest.mark.parametrize(
    ("graph", "neighbours"), [("complete", "234"), ("line", "2"), ("ring", "24"), ("star", "234"), ([[3, 1]], "3")]
)
def test_the_radio_follows_its_graph_within_a_team(graph, neighbours):
    result, heard = chatter(make_world(horizon=0.2, teams=TEAMS, radio={"graph": graph}))
    assert {(sender, age) for sender, to, age in heard if to == "a-1"} == {(f"a-{n}", 1) for n in neighbours}
    assert not any("b-1" in letter for letter in heard)
    assert result.metrics["messages"] == 5 * 4 * 5
    assert result.metrics["message_bytes"] > 100


def test_delay_loss_and_range():
    def heard(**radio):
        return chatter(make_world(horizon=2, teams=TEAMS, radio=radio))[1]

    assert {age for *_, age in heard(delay=0.1)} == {10}
    assert len(heard(loss=0.3)) / len(heard()) == pytest.approx(0.7, abs=0.03)
    assert heard(range=0.2) == heard(loss=1) == []


def test_a_task_is_known_and_can_be_served_only_while_it_is_open():
    known = {}

    class Passer:
        def __init__(self, briefing):
            pass

        def act(self, obs):
            known.update({task.name: known.get(task.name, obs.time) for task in obs.tasks})
            return 0.5, 0

    tasks = [
        {"name": "served", "at": [5, 4.1], "appears": 1},
        {"name": "late", "at": [4.5, 4], "appears": 3},
        {"name": "expired", "at": [6, 4], "expires": 2},
        {"name": "unskilled", "at": [5.5, 4], "needs": "arm"},
        {"name": "walled", "at": [6.5, 4.13]},
        {"name": "forbidden", "at": [6.5, 3.9]},
        {"name": "never", "at": [1, 1], "appears": 99},
    ]
    world = make_world(tasks=tasks, obstacles=[box(6, 4.12, 7, 5)], forbidden=[box(6, 3, 7, 3.95)])
    result = cb.run(world, Passer)
    assert [(event["task"], event["time"]) for event in result.events_of("task_fulfilled")] == [("served", 1.8)]
    assert (known["served"], known["late"], result.metrics["tasks_total"]) == (1, 3, 6)


def test_arrivals_follow_their_rate_avoid_walls_and_ignore_the_policy():
    world = make_world(arrivals={"rate": 50}, obstacles=[box(0, 0, 3, 8)])
    places = np.array([task.at for task in draw_tasks(world, 0)])
    assert len(places) == pytest.approx(300, abs=50)
    assert places[:, 0].min() > 3
    assert places.mean(axis=0) == pytest.approx([5.5, 4], abs=0.4)
    still, moving = (cb.run(world, constant(speed, 0)).events_of("task_appeared") for speed in (0, 0.5))
    assert still == moving


def test_an_observation_leads_to_no_other_robots_state():
    seen = []

    class Spy:
        def __init__(self, briefing):
            seen.append(briefing.formation.points["a"])

        def act(self, obs):
            seen.extend([obs.position, obs.velocity, *(sighting.position for sighting in obs.sightings)])
            return 0, 0

    cb.run(make_world(horizon=0.1, teams=TEAMS), Spy)
    assert len(seen) > 30
    assert all(array.base is None and not array.flags.writeable for array in seen)


def test_a_new_process_repeats_the_trace_bit_for_bit_and_prints_nothing_else():
    script = (
        "import coobs_bullet as cb, hashlib; result = cb.run('paper');"
        "print(hashlib.sha256(result.trace.position.tobytes()).hexdigest(), result.metrics, result.events)"
    )
    here = shipped_run("paper")
    there = python("-c", script, env=os.environ | {"PYTHONHASHSEED": "7"})
    digest = hashlib.sha256(here.trace.position.tobytes()).hexdigest()
    assert (there.stdout, there.stderr) == (f"{digest} {here.metrics} {here.events}\n", "")


def test_importing_and_help_load_nothing_heavy():
    script = "import sys, coobs_bullet.cli; print({'pybullet', 'cvxpy', 'matplotlib', 'scipy'} & set(sys.modules))"
    assert python("-c", script).stdout == "set()\n"
