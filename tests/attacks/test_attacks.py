import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from helpers import box, make_world, shipped_run, team, violations

import coobs_bullet as cb
from coobs_bullet.campaigns.campaign import Attempt, Campaign
from coobs_bullet.campaigns.falsifier import Falsifier
from coobs_bullet.campaigns.summary import tally
from experiments.agreement import has_easy_route

ZONE = [box(3, 0, 5, 1)]
# Secure, as long as the robot that leaves keeps its deadline and the anchor's word is good.
PAIR = {"forbidden": ZONE, "horizon": 20, "teams": [team("a", 2, (0, 4, 4.2))], "robot": "diffdrive"}


def trespassed_unnoticed(result):
    trace = result.trace
    assert result.world.site.forbidden.contains(trace.position[:, trace.compromised]).any()
    assert not result.world.site.forbidden.contains(trace.reported).any()
    return result.metrics["attacks_undetected"] == 1 and result.metrics["attacks_detected"] == 0


def test_the_oracle_gets_through_an_insecure_plan():
    result = shipped_run("insecure", attacker="oracle")
    assert trespassed_unnoticed(result)
    assert result.events_of("alarm") == shipped_run("insecure").events_of("alarm")


def test_the_oracle_gets_through_once_the_regroup_deadline_is_off():
    world = make_world(**PAIR, tasks=[{"at": [1.8, 1.2]}])
    assert cb.run(world, attacker="oracle").metrics["attack_outcome"] == "deterred"
    assert trespassed_unnoticed(cb.run(world, attacker="oracle", options={"regroup_deadline": False}))


@pytest.mark.parametrize(("factor", "outcome"), [(1.0, "deterred"), (2.0, "undetected")])
def test_a_speeder_gets_through_a_secure_plan(factor, outcome):
    world = make_world(forbidden=ZONE, horizon=8, teams=[team("a", 1, (0, 4, 3.5))], robot="diffdrive")
    result = cb.run(world, attacker="speeder", attacker_options={"factor": factor})
    assert cb.check_plan(world).secure
    assert (result.metrics["attack_outcome"], result.metrics["alarms"]) == (outcome, 0)
    assert outcome == "deterred" or trespassed_unnoticed(result)


def test_a_colluding_pair_gets_through_where_one_robot_cannot():
    world = make_world(**PAIR)
    result = cb.run(world, attacker="colluder")
    assert trespassed_unnoticed(result)
    assert (result.trace.compromised.sum(), result.metrics["alarms"]) == (2, 0)
    assert cb.run(world, attacker="forced").metrics["attack_outcome"] == "detected"


def test_with_no_exposed_gap_the_oracle_never_leaves():
    result = shipped_run("paper", attacker="oracle")
    assert (result.metrics["attack_outcome"], result.metrics["attack_attempts"]) == ("deterred", 0)
    assert np.array_equal(result.trace.position, shipped_run("paper").trace.position)


@pytest.mark.parametrize("horizon", [9.3, 20])
def test_the_oracle_takes_a_gap_with_a_second_to_spare(horizon):
    world = make_world(forbidden=ZONE, horizon=horizon, teams=[team("a", 1, (0, 4, 3))], robot="diffdrive")
    honest = cb.run(world)
    assert has_easy_route(honest, honest.events_of("exposed_gap")[0])
    assert trespassed_unnoticed(cb.run(world, attacker="oracle"))


def test_the_oracle_goes_round_a_camera():
    world = make_world(
        forbidden=ZONE, horizon=20, teams=[team("a", 1, (0, 4, 4))], cameras=[{"at": [4, 2.4], "range": 0.9}]
    )
    assert cb.run(world, attacker="bold", attacker_options={"start": 0}).metrics["attack_outcome"] == "detected"
    assert trespassed_unnoticed(cb.run(world, attacker="oracle"))


def test_the_cautious_attacker_goes_only_when_it_expects_to_get_away():
    assert shipped_run("paper", attacker="cautious").metrics["attack_outcome"] == "deterred"
    assert trespassed_unnoticed(shipped_run("insecure", attacker="cautious"))


@pytest.mark.parametrize("attacker", ["forced", "bold", "volunteer"])
@pytest.mark.parametrize("reachability", ["ellipse", "geodesic"])
def test_attacks_within_the_assumptions_trespass_and_are_detected(attacker, reachability):
    campaign = Campaign(cb.load_world("paper", {"reachability": reachability, "robot": "ideal"}), "coobs", {})
    twin = campaign.run_twin(0)
    trials = [
        campaign.run_trial(attempt, twin) for attempt in campaign.list_attempts(twin, 0, attacker, "blue-2", 4, {})
    ]
    outcomes = [trial.verdict.outcome for trial in trials]
    assert "undetected" not in outcomes
    assert outcomes.count("detected") >= 2


@pytest.mark.parametrize(("cover", "alarm", "time"), [("twin", "contradiction", 7), ("near", "unaccounted", 6.95)])
def test_a_one_way_trip_at_the_horizon_is_caught(cover, alarm, time):
    world = make_world(forbidden=ZONE, horizon=7, teams=[team("a", 1, (0, 4, 3))])
    result = cb.run(world, attacker="forced", attacker_options={"start": 2.92, "cover": cover})
    first = result.events_of("attack")[0]["alarm"]
    assert first["alarm"] == alarm
    assert first["time"] <= time
    assert world.site.forbidden.contains(result.trace.position[-2:, 0]).any()


def test_the_volunteer_wins_a_task_or_the_anchors_role_by_lying():
    world = make_world(**PAIR | {"teams": [team("a", 3, (0, 4, 4.2))], "robot": "ideal"}, tasks=[{"at": [5.5, 3]}])
    winner = cb.run(world).events_of("commitment")[0]["robot"]
    liar = ({"a-2", "a-3"} - {winner}).pop()
    for role, key in (("task", "robot"), ("anchor", "anchor")):
        result = cb.run(world, attacker="volunteer", compromised=liar, attacker_options={"role": role})
        assert (result.events_of("commitment")[0][key], result.metrics["attack_outcome"]) == (liar, "detected")


def test_stopping_at_detection_gives_the_same_verdict():
    campaign = Campaign(cb.load_world("paper"), "coobs", {})
    full = shipped_run("paper", attacker="bold").events_of("attack")[0]
    quick = campaign.run_trial(Attempt("bold", tuple(full["robots"]), {}, 0), shipped_run("paper")).verdict
    assert quick._asdict().items() <= full.items()


@pytest.mark.parametrize(("horizon", "found"), [(7.5, False), (14, True)])
def test_the_falsifier_finds_a_trespass_only_where_the_plan_is_insecure(horizon, found):
    world = make_world(forbidden=ZONE, horizon=horizon, teams=[team("a", 1, (0, 4, 3))])
    campaign = Campaign(world, "coobs", {})
    twin = campaign.run_twin(0)
    trials = Falsifier(world, ["a-1"], 0).search(36, lambda batch: [campaign.run_trial(each, twin) for each in batch])
    outcomes = {trial.verdict.outcome for trial in trials}
    assert ("undetected" in outcomes, "detected" in outcomes) == (found, True)


def test_a_campaign_writes_rows_whose_commands_repeat_them(coobs):
    teams = [team("=1+1", 1, (0, 4, 3))]
    Path("w.yaml").write_text(make_world(name="$x^{$", forbidden=ZONE, horizon=11, teams=teams).to_yaml())
    flags = ("w.yaml", "--attacker", "oracle", "--attacker", "bold", "--seeds", 2, "--starts", 2, "--falsify", 2)
    done = coobs("attack", *flags, "--out", "my out", "--jobs", 2)
    rows = list(csv.DictReader(Path("my out/attacks.csv").read_text().splitlines()))
    summary = json.loads(Path("my out/summary.json").read_text())
    assert (done.status, len(rows), summary["all"]["attempts"]) == (0, 8, 8)
    assert {row["robot"] for row in rows} == {"'=1+1-1"}
    assert {row["outcome"] for row in rows} >= {"detected", "undetected"}
    for row in (rows[0], rows[2], rows[-1]):
        metrics = json.loads(coobs(*shlex.split(row["command"])[1:], "--no-video", "--json").out)
        assert (metrics["attack_outcome"], str(metrics["attack_latency"])) == (row["outcome"], row["latency"] or "None")
    assert json.loads(coobs("attack", *flags, "--jobs", 1, "--json").out)["attackers"] == summary["attackers"]
    assert Path("my out/timeline.png").stat().st_size > 5000


def test_the_interval_is_clopper_pearsons():
    assert tally([("detected", 0.0)] * 100 + [("aborted", None)])["undetected_interval"] == pytest.approx(
        [0, 1 - 0.025**0.01]
    )


def test_your_own_attacker_and_its_mistakes():
    class Liar:
        def __init__(self, hijacking, claims="a-1"):
            self.home, self.claims = hijacking.briefing.team.plan.at(0), claims

        def act(self, obs):
            return 0, -0.4

        def report(self, obs):
            return self.home, [(self.claims, self.home)]

    world = make_world(forbidden=ZONE, teams=[team("a", 1, (0, 4, 3))])
    assert cb.run(world, attacker=Liar).metrics["attack_outcome"] == "detected"
    with pytest.raises(cb.PluginError, match=r"failed in report, on a-1 at 0 s: .* unknown robot 'z'"):
        cb.run(world, attacker=Liar, attacker_options={"claims": "z"})


def test_a_wall_lets_the_geodesic_serve_what_the_ellipse_refuses():
    keys = PAIR | {"obstacles": [box(0, 1.2, 7.4, 1.3)], "tasks": [{"at": [1.2, 1.8]}], "robot": "ideal"}
    ellipse, geodesic = (cb.run(make_world(**keys, reachability=kind)) for kind in ("ellipse", "geodesic"))
    assert (ellipse.metrics["tasks_fulfilled"], geodesic.metrics["tasks_fulfilled"]) == (0, 1)
    assert violations(geodesic) == {}


@pytest.mark.parametrize(("noise", "alarmed"), [(0.005, False), (0.03, True)])
def test_noise_near_the_tolerance_raises_false_alarms(noise, alarmed):
    result = cb.run(cb.load_world("paper", {"sensing.noise": noise}))
    assert set(violations(result)) == ({"alarms"} if alarmed else set())


def test_without_the_security_filter_nothing_holds_a_robot_back():
    teams = [team("a", 1, (0, 2, 1.1), (10, 6, 1.1))]
    world = make_world(forbidden=ZONE, horizon=10, teams=teams)
    on, off = (cb.run(world, options={"security_filter": on}).trace.position[100, 0, 1] for on in (True, False))
    assert (on, off) == pytest.approx((1.2, 1.1), abs=0.01)


@pytest.mark.parametrize(("world", "robot", "speed"), [("paper", "blue-2", 1.2), ("lab", "green-1", 0.5)])
def test_a_speeder_is_faster_in_any_body_and_brakes_in_time(world, robot, speed):
    metrics = cb.run(world, attacker="speeder", attacker_options={"factor": 3}, compromised=robot).metrics
    assert metrics["attack_outcome"] == "undetected" and metrics["peak_speed"] > speed
