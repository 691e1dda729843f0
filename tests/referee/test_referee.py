from dataclasses import replace

import numpy as np
import pytest
from helpers import FollowPlan, box, constant, make_world, shipped_run, team, violations

import coobs_bullet as cb
from coobs_bullet.referee.base_station import BaseStation
from coobs_bullet.referee.detectors.detector import brief_station
from coobs_bullet.referee.evidence import ROLL_CALL
from coobs_bullet.referee.gaps import Fix, SightingHistory
from coobs_bullet.referee.outcome import classify_attack

ZONE = [box(3, 0, 5, 1)]
PAIR = [team("a", 1, (0, 4, 3)), team("b", 1, (0, 4.6, 3))]


def alarms_of(world, reported, sightings):
    """Feed a base station alone. Both arguments are functions of time."""
    station, alarms = BaseStation(brief_station(world)), []
    for step, time in enumerate(world.times):
        seen = [(observer, subject, (x, y)) for observer, subject, x, y in sightings(time)]
        alarms += [
            (time, a["alarm"], a["subject"]) for a in station.review(step, list(map(tuple, reported(time))), seen)
        ]
    return alarms


def at_home(time):
    return [[4, 3], [4.6, 3]]


def mutual(time):
    return [[0, 1, 4.6, 3], [1, 0, 4, 3]]


def test_unaccounted_fires_when_a_trespass_first_fits_even_if_a_sighting_comes_then():
    world = make_world(forbidden=ZONE, horizon=10, teams=PAIR[:1])
    expected = [(7.65, "unaccounted", "a-1")]  # 4 m there and back = 0.51 t + 0.1
    assert alarms_of(world, lambda t: [[4, 3]], lambda t: []) == expected
    assert alarms_of(world, lambda t: [[4, 3]], lambda t: [[ROLL_CALL, 0, 4, 3]] * int(t == 7.65)) == expected
    assert alarms_of(world, lambda t: [[4, 3]], lambda t: [[ROLL_CALL, 0, 4, 3]] * int(t == 7.6)) == []


def test_a_robot_cannot_vouch_for_itself():
    world = make_world(forbidden=ZONE, horizon=10, teams=PAIR[:1])
    assert alarms_of(world, lambda t: [[4, 3]], lambda t: [[0, 0, 4, 3]]) == [(7.65, "unaccounted", "a-1")]


@pytest.mark.parametrize(("error", "alarms"), [(0.04, []), (0.06, [(0, "contradiction", "a-1")])])
def test_a_sighting_that_disagrees_is_one_contradiction(error, alarms):
    assert alarms_of(make_world(teams=PAIR), at_home, lambda t: [[0, 1, 4.6, 3], [1, 0, 4, 3 + error]]) == alarms


@pytest.mark.parametrize(
    ("back", "walls", "alarms"),
    [(1.4, [], []), (9, [], [(1.5, "contradiction", "a-1")]), (9, [box(4.2, 2, 4.3, 4)], [])],
)
def test_unseen_in_plain_view_past_the_grace(back, walls, alarms):
    world = make_world(teams=PAIR, obstacles=walls)
    assert alarms_of(world, at_home, lambda t: mutual(t)[: 1 if 1 <= t < back else 2]) == alarms


@pytest.mark.parametrize(("speed", "kinds"), [(0.509, []), (0.53, ["implausible"])])
def test_a_slightly_fast_report_adds_up(speed, kinds):
    assert [alarm[1] for alarm in alarms_of(make_world(), lambda t: [[4 + speed * t, 4]], lambda t: [])] == kinds


def test_an_honest_trespass_is_scored_and_raises_alarms():
    result = cb.run(make_world(forbidden=ZONE, teams=PAIR[:1], horizon=5), constant(0, -0.49))
    assert violations(result) == {"trespasses": 1, "exposed_gaps": 1, "alarms": 2}
    assert result.events_of("trespass")[0]["time"] == result.events_of("alarm")[1]["time"] == 4.1
    assert [alarm["alarm"] for alarm in result.events_of("alarm")] == ["unaccounted", "implausible"]


@pytest.mark.parametrize(("drift", "missed"), [(0.1, 0), (0.15, 1)])
def test_a_coobservation_needs_both_at_their_plan_points(drift, missed):
    world = make_world(teams=PAIR, coobservations=[{"time": 2, "teams": ["a", "b"]}])
    result = cb.run(world, constant(0, drift))
    assert result.metrics["coobservations_missed"] == missed
    assert [alarm["alarm"] for alarm in result.events_of("alarm")] == ["missed_coobservation"] * missed


@pytest.mark.parametrize("reachability", ["ellipse", "geodesic"])
def test_the_quick_bound_on_gaps_never_changes_the_answer(reachability):
    keys = {"obstacles": [box(0, 1.5, 3.5, 1.52)], "reachability": reachability}
    world, random = make_world(forbidden=ZONE, horizon=60, teams=PAIR, **keys), np.random.default_rng(0)
    gaps, positions, fits = SightingHistory(world), world.starts.copy(), 0
    for time in world.times:
        positions = (positions + random.normal(0, 0.1, (2, 2))).clip(0.1, 4)
        ends = zip([fix for (fix,) in gaps.last], map(tuple, positions), strict=True)
        expected = [i for i, (a, b) in enumerate(ends) if world.site.trespass_fits(a.position, b, time - a.time, 0.5)]
        assert [i for i in (0, 1) if gaps.could_have_trespassed(i, time, tuple(positions[i]))] == expected
        fits += len(expected)
        for robot in np.flatnonzero(random.random(2) < 0.01):
            gaps.close_gap(robot, (Fix(time, tuple(positions[robot]), tuple(positions[robot]), 0.05),))
    assert 100 < fits < 2000


@pytest.mark.parametrize(("returns", "missed"), [(True, 0), (False, 1)])
def test_a_declared_regroup_is_checked_against_sightings(returns, missed):
    class Boaster(FollowPlan):
        def __init__(self, briefing):
            self.leaves = briefing.robot.rank == 1

        def act(self, obs):
            self.time = obs.time
            return (0, (-0.5 if returns and obs.time > 4 else 0.5) * self.leaves)

        def declare(self):
            events = {0: [{"kind": "commitment", "task": "x", "deadline": 8}], 4: [{"kind": "regroup"}]}
            return events.get(self.time, []) * self.leaves

    result = cb.run(make_world(horizon=9, teams=[team("a", 2, (0, 4, 2))]), Boaster)
    assert (result.metrics["regroups_total"], result.metrics["regroups_missed"]) == (1, missed)
    assert result.events_of("regroup")[0]["time"] > 5


def test_the_insecure_world_has_an_exposed_gap_where_check_says():
    result = shipped_run("insecure")
    (gap,), (leg,) = (
        result.events_of("exposed_gap"),
        [leg for leg in cb.check_plan(result.world).legs if not leg.secure],
    )
    assert gap["robot"] == "green-1"
    assert leg.start <= gap["since"] < gap["time"] <= leg.end


def test_bold_trespasses_returns_and_is_detected():
    result, twin = shipped_run("paper", attacker="bold"), shipped_run("paper")
    trace, robot = result.trace, result.trace.compromised.argmax()
    assert (result.metrics["attack_attempts"], result.metrics["attacks_detected"]) == (1, 1)
    assert result.world.site.forbidden.contains(trace.position[:, robot]).any()
    assert np.linalg.norm(trace.reported - twin.trace.position, axis=2)[:260, robot].max() == 0
    assert trace.position[-1, robot] == pytest.approx(twin.trace.position[-1, robot], abs=0.05)


def test_only_a_new_alarm_about_the_attacker_after_it_left_is_detection():
    attack, twin = shipped_run("paper", attacker="bold"), shipped_run("paper")
    alarm, trespass = attack.events_of("alarm")[0], attack.events_of("trespass")[0]

    def outcome(events, twins=()):
        return classify_attack(replace(attack, events=events), replace(twin, events=list(twins))).outcome

    assert classify_attack(attack, twin).latency == pytest.approx(alarm["time"] - trespass["time"])
    assert outcome([trespass, alarm]) == outcome([trespass, alarm], [alarm | {"time": 19}]) == "detected"
    assert outcome([trespass, alarm], [alarm | {"time": alarm["time"] + 0.5}]) == "undetected"
    assert (
        outcome([trespass, alarm | {"involved": ["red-1"]}]) == outcome([trespass, alarm | {"time": 1}]) == "undetected"
    )
    assert outcome([alarm]) == "aborted"
    assert classify_attack(twin, twin).outcome == "deterred"
