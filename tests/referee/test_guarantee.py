"""The theorem of docs/threat-model.md, step by step, and the check's promise of a clean honest run."""

import math

import numpy as np
import pytest
import shapely
from helpers import FollowPlan, box, make_world, save_world, team, violations
from shapely import affinity

import coobs_bullet as cb
from coobs_bullet.geometry.region import Region
from coobs_bullet.geometry.roadmap import Roadmap
from coobs_bullet.geometry.sighted_places import Ball, cover_sighting
from coobs_bullet.referee.base_station import BaseStation
from coobs_bullet.referee.detectors.detector import Finding, brief_station
from coobs_bullet.referee.detectors.implausible import ImplausibleReportDetector
from coobs_bullet.referee.detectors.unaccounted import UnaccountedRobotDetector
from coobs_bullet.referee.gaps import Fix, SightingHistory
from experiments.varied import make_varied_world

# The region is close behind the robot, and far from the other side of a 2 cm wall.
THIN_WALL = {
    "bounds": [0, 0, 9, 3],
    "horizon": 14,
    "reachability": "geodesic",
    "sensing": {"tolerance": 0.3},
    "physics": {"control_rate": 10},
    "obstacles": [box(0, 1.6, 8.4, 1.62)],
    "forbidden": [box(0, 0, 0.5, 0.5)],
    "teams": [team("a", 1, (0, 1.6, 1.2), (4, 3, 0.7))],
    "cameras": [{"at": [3, 0.4], "range": 0.8}],
}


def draw_thin_walls(random):
    walls = []
    for x, y in random.uniform(0.5, 3.5, (6, 2)):
        wall = shapely.box(x - random.uniform(0.2, 1.2), y, x + 0.3, y + random.choice([0.02, 0.1]))
        walls.append(affinity.rotate(wall, random.choice([0, 90, random.uniform(0, 180)])))
    return walls


def draw_sighting(random, walls, place, error):
    """An observer that sees `place`, and a report of it that is off by up to `error`, and mostly by all of it."""
    while walls.intersects_segment(eye := tuple(place + random.uniform(-1, 1, 2)), place):
        pass
    angle, size = random.uniform(0, 2 * np.pi), error * min(random.uniform(0, 3), 1)
    return eye, (place[0] + size * math.cos(angle), place[1] + size * math.sin(angle))


@pytest.mark.parametrize("error", [0.05, 0.3, 0.6])
def test_the_balls_of_a_sighting_hold_the_true_position(error):
    random, needed_more = np.random.default_rng(0), 0
    for _ in range(6):
        walls = Region(shapely.union_all(draw_thin_walls(random)))
        roadmap = Roadmap(shapely.box(-9, -9, 9, 9).difference(walls.shape))
        for corner in np.repeat(walls.edges[:, 0], 2, axis=0):
            place = tuple(corner + random.normal(0, error / 2, 2))
            if walls.contains_point(place):
                continue
            balls = cover_sighting(walls, *draw_sighting(random, walls, place, error), error)
            holds = [roadmap.route(ball.centre, place).length <= ball.radius + 1e-5 for ball in balls]
            assert any(holds)
            needed_more += not holds[0]
    assert needed_more > 0


def test_a_sighting_does_not_reach_across_a_wall_that_its_observer_cannot_see_through():
    walls = Region(shapely.box(-5, 0, 5, 0.02))
    assert cover_sighting(walls, (0, -2), (0, -1), 0.6) == [Ball((0, -1), 0.6)]
    for where in [(0, -0.1), (0, 0.01), (0, 0.3)]:
        (ball,) = cover_sighting(walls, (0, -1), where, 0.6)
        assert ball.centre[1] < 0 and ball.radius < 0.62


@pytest.mark.parametrize("reachability", ["ellipse", "geodesic"])
@pytest.mark.parametrize("tolerance", [0.05, 0.6])
def test_the_quickest_trespass_between_any_two_sightings_fits(reachability, tolerance):
    random, tried = np.random.default_rng(1), 0
    for _ in range(4):
        obstacles = [{"polygon": shapely.get_coordinates(wall)} for wall in draw_thin_walls(random)]
        keys = {"bounds": [-3, -3, 7, 7], "forbidden": [box(1.8, 1.8, 2.2, 2.2)], "teams": [team("a", 1, (0, 6, 6))]}
        world = make_world(**keys, obstacles=obstacles, reachability=reachability, sensing={"tolerance": tolerance})
        site, gaps, time = world.site, SightingHistory(world), 0.0
        for corners in random.choice(site.obstacles.edges[:, 0], (30, 2)):
            start, end = (tuple(corner + random.normal(0, 0.2, 2)) for corner in corners)
            via = site.reach.find_detour(start, end).via
            if any(math.isnan(point[0]) or site.solid.contains_point(point) for point in (start, end, via)):
                continue
            length = site.point_roadmap.route(start, via).length + site.point_roadmap.route(via, end).length
            if math.isinf(length):
                continue
            for place, seconds in ((start, 1.0), (end, length / (1.02 * 0.5) + 1e-4)):
                eye, where = draw_sighting(random, site.solid, place, tolerance)
                time += seconds
                fits = gaps.close_gap(0, (Fix(time, where, eye, world.spec.sensing.tolerance),))
            assert fits
            tried += 1
    assert tried > 50


class AcrossTheWall:
    """It reports itself behind the wall, trespasses, and meets its report again at the last roll call."""

    def __init__(self, hijacking):
        self.body = np.array([[0, 1.6, 1.2], [3.5, 0.35, 0.35], [6, 0.35, 0.35], [11, 1.6, 1.48]])
        self.claim = np.array([[0, 1.6, 1.2], [1.2, 1.6, 1.7]])

    def act(self, obs):
        return 4 * ([np.interp(obs.time + 0.25, self.body[:, 0], axis) for axis in self.body.T[1:]] - obs.position)

    def report(self, obs):
        return [np.interp(obs.time, self.claim[:, 0], axis) for axis in self.claim.T[1:]], ()


def test_a_report_across_a_wall_is_caught_twice_and_the_honest_run_is_quiet():
    world = make_world(**THIN_WALL)
    assert cb.check_plan(world).secure
    assert violations(cb.run(world)) == {}
    result = cb.run(world, attacker=AcrossTheWall)
    assert result.metrics["attack_outcome"] == "detected"
    assert [(a["time"], a["alarm"]) for a in result.events_of("alarm")] == [(1, "implausible"), (14, "unaccounted")]


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        ([(1, 1.58), (1, 1.63)], "pass through a wall"),
        ([(1, 1.58), (1, 1.61)], "inside a wall"),
        ([(0.02, 1), (-0.02, 1)], "out of bounds"),
        ([(8.39, 1.59), (8.41, 1.63)], None),
    ],
)
@pytest.mark.parametrize("reachability", ["ellipse", "geodesic"])
def test_a_self_report_keeps_to_free_space(path, reason, reachability):
    station = BaseStation(brief_station(make_world(**THIN_WALL | {"reachability": reachability})))
    for step in range(20):  # the jump to the first point raises an alarm, which dies down
        station.review(step, path[:1], [])
    reasons = [alarm["reason"] for alarm in station.review(20, path[1:], []) if alarm["alarm"] == "implausible"]
    assert [reason in text for text in reasons] == ([True] if reason else [])


def review_trusting_reports(self, evidence):
    """An unsound rule: it tests only from a sighting to a self-report."""
    history, time = self._history, evidence.time
    late = [i for i, at in enumerate(evidence.reported) if history.could_have_trespassed(i, time, at)]
    for _, subject, where in evidence.sightings:
        history.close_gap(subject, (Fix(time, where, where, 0.05),))
    return [Finding("unaccounted", self._world.robots[i].name, (i,), "") for i in late]


def review_ignoring_walls(self, evidence, review=ImplausibleReportDetector.review):
    return [finding for finding in review(self, evidence) if "wall" not in finding.reason]


def test_the_liar_finds_the_hole_in_an_unsound_rule_and_none_in_ours(monkeypatch):
    world = make_world(**THIN_WALL)
    ours = cb.run(world, attacker="liar", attacker_options={"effort": 150})
    assert ours.metrics["attack_outcome"] == "detected"
    monkeypatch.setattr(UnaccountedRobotDetector, "review", review_trusting_reports)
    monkeypatch.setattr(ImplausibleReportDetector, "review", review_ignoring_walls)
    assert cb.run(world, attacker="forced").metrics["attack_outcome"] == "detected"
    unsound = cb.run(world, attacker="liar")
    assert (unsound.metrics["attack_outcome"], unsound.metrics["alarms"]) == ("undetected", 0)
    assert world.site.forbidden.contains(unsound.trace.position).any()


def test_the_liar_hides_behind_the_false_alarm_of_an_insecure_plan():
    world = make_world(forbidden=[box(3, 0, 5, 1)], horizon=14, teams=[team("a", 1, (0, 4, 3))], robot="diffdrive")
    assert cb.run(world, attacker="liar").metrics["attack_outcome"] == "undetected"


def test_the_liar_stays_when_it_cannot_reach_a_region_in_time():
    world = make_world(forbidden=[box(3, 0, 5, 1)], horizon=2)
    assert cb.run(world, attacker="liar", attacker_options={"effort": 5}).metrics["attack_outcome"] == "deterred"


def make_bay(robots, half_width=0.25, depth=1.0):
    outer, inner = half_width + 0.02, half_width
    walls = [box(2, 4 + inner, 2 + depth, 4 + outer), box(2, 4 - outer, 2 + depth, 4 - inner)]
    walls.append(box(1.98, 4 - outer, 2, 4 + outer))
    plan = (0, 4.8, 4), (8, 2.3, 4)
    return {"horizon": 20, "obstacles": walls, "forbidden": [box(0, 1.5, 1, 2.5)], "teams": [team("a", robots, *plan)]}


@pytest.mark.parametrize(("robots", "depth"), [(4, 1.1), (4, 0.7), (6, 1.1)])
def test_a_team_that_parks_in_a_bay_keeps_its_slots_in_sight(robots, depth):
    world = make_world(**make_bay(robots, depth=depth), robot="diffdrive")
    assert cb.check_plan(world).secure
    assert violations(cb.run(world)) == {}


def test_the_check_names_a_slot_that_nobody_sees(coobs, tmp_path):
    # A camera watches the plan point, but sight is too short for the robot in the slot to be seen by anyone.
    keys = {"sensing": {"range": 0.25}, "cameras": [{"at": [4, 3], "range": 0.2}], "teams": [team("a", 2, (0, 4, 3))]}
    path = save_world(tmp_path / "w.yaml", horizon=20, forbidden=[box(3, 0, 5, 1)], **keys)
    done = coobs("check", path)
    assert done.status == 1 and "the slot of a-2 is exposed" in done.out
    assert [(leg.name, leg.team, leg.slot) for leg in cb.check_plan(cb.load_world(path)).legs if not leg.secure] == [
        ("a-2", "a", 1)
    ]
    assert [event["robot"] for event in cb.run(path).events_of("exposed_gap")] == ["a-2"]


@pytest.mark.parametrize(
    ("sensing", "cause"),
    [({"noise": 0.008}, None), ({"noise": 0.02}, "noise"), ({"miss": 0.001}, None), ({"miss": 0.8}, "miss")],
)
def test_the_check_refuses_sensing_that_raises_false_alarms(sensing, cause):
    world = make_world(teams=[team("a", 3, (0, 4, 4))], sensing=sensing)
    check = cb.check_plan(world, runs=0)
    assert [f"sensing.{cause}" in problem for problem in check.problems] == ([True] if cause else [])
    assert check.secure == (violations(cb.run(world)) == {}) == (cause is None)


def test_a_plan_with_warnings_is_tried_before_it_is_accepted():
    # The barrier keeps both teams so far from the region that they miss their co-observation beside it.
    teams = [team("a", 2, (0, 2, 3), (8, 3.7, 1.75)), team("b", 2, (0, 6, 3), (8, 4.3, 1.75))]
    keys = {"horizon": 9, "forbidden": [box(3, 0, 5, 1)], "sensing": {"tolerance": 0.6}, "teams": teams}
    assert cb.check_plan(make_world(**keys)).secure
    world = make_world(**keys, coobservations=[{"time": 8, "teams": ["a", "b"]}])
    assert cb.check_plan(world, runs=0).secure
    (problem,) = cb.check_plan(world).problems
    assert "at 8 s, a + b did not see each other" in problem


@pytest.mark.parametrize("number", [1, 8, 15, 19, 22])
def test_a_varied_world_that_the_check_accepts_runs_clean(number):
    world = make_varied_world(number)
    assert cb.check_plan(world).secure
    assert violations(cb.run(world, seed=number)) == {}


def test_a_fast_robot_keeps_far_enough_from_a_region_for_one_step():
    site = make_world(v_max=10, forbidden=[box(3, 0, 5, 1)]).site
    place = 4, 1 + site.compute_keep_out(0.1)
    assert not site.trespass_fits(place, place, 0.05, 10)


@pytest.mark.parametrize("away", [0, 4])
def test_a_regroup_margin_cannot_be_inflated(away):
    class Boaster(FollowPlan):
        def __init__(self, briefing):
            self.leaves = briefing.robot.rank == 1
            self.home = briefing.formation.slots["a"][briefing.robot.rank].at(0)

        def act(self, obs):
            self.time = obs.time
            return (0.5, 0) if self.leaves and obs.time < away else 5 * (self.home - obs.position)

        def declare(self):
            events = [{"kind": "commitment", "task": "x", "deadline": 30}] if self.time == 0 else []
            events += [{"kind": "regroup"}] if self.time == 2 * away else []
            return events if self.leaves else []

    world = make_world(horizon=30, forbidden=[box(0, 0, 8, 1)], teams=[team("a", 2, (0, 4, 3))])
    result = cb.run(world, Boaster)
    assert (result.metrics["regroups_total"], result.metrics["regroups_missed"]) == (1, 0)
    if not away:
        assert result.metrics["regroup_margin"] is None
        return
    # It was secure until the mirror-image detour from its last sighting fitted, and not for the 30 s it declared.
    seen = np.unique(result.trace.sightings[:, 0])
    last = seen[np.diff(seen).argmax()]
    x, y = result.trace.position[last, 1]
    secure_until = result.trace.time[last] + (math.hypot(x - 4, y - 1 + 2) - 0.1) / 0.51
    assert result.metrics["regroup_margin"] == pytest.approx(secure_until - 8, abs=0.05)


@pytest.mark.parametrize(("x", "commitments"), [(5.5, 0), (2.5, 1)])
def test_a_task_behind_the_anchor_in_a_lane_is_not_tried(x, commitments):
    keys = {"obstacles": [box(2, 4.22, 8, 8), box(2, 0, 8, 3.78)], "tasks": [{"at": [x, 4]}]}
    result = cb.run(make_world(**keys, horizon=12, teams=[team("a", 2, (0, 4, 4))]))
    assert result.trace.position[0, 1, 0] < 4
    assert len(result.events_of("commitment")) == result.metrics["tasks_fulfilled"] == commitments


@pytest.mark.parametrize(("noise", "y", "is_accepted"), [(0.01, 4, True), (0.04, 4, False), (0.04, 5, True)])
def test_plans_that_run_through_each_other_need_precise_sight(noise, y, is_accepted):
    teams = [team("a", 1, (0, 3, 4), (6, 5, 4)), team("b", 1, (0, 5, y), (6, 3, y))]
    assert cb.check_plan(make_world(teams=teams, sensing={"noise": noise, "tolerance": 0.3})).secure == is_accepted
