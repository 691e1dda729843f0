import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from helpers import FollowPlan, box, constant, make_world, team
from replayed import YARD, describe, read_data, run_yard

import coobs_bullet as cb
from coobs_bullet.rendering.playback import Playback
from coobs_bullet.replay import motion

STORED = Path(__file__).parents[1] / "data" / "format1"


def get_facts(alarm):
    return {label: text.replace("\xa0", " ") for label, text in alarm["facts"]}


def measure(points):
    return shapely.LineString(points).length


@pytest.mark.parametrize("sensing", [None, "tags"])
def test_the_trespass_that_is_shown_is_the_one_that_raised_the_alarm(sensing, tmp_path):
    result = run_yard("bold", sensing)
    (alarm,) = (alarm for alarm in describe(result, tmp_path)["alarms"] if alarm["kind"] == "unaccounted")
    (way,) = (line["points"] for line in alarm["lines"] if line["kind"] == "trespass")
    since = float(re.search(r"sighting at ([\d.]+) s", get_facts(alarm)["The trespass that fits"])[1])
    assert f"last seen at {since:.1f} s" in alarm["text"]
    assert measure(way) <= alarm["reach"]["length"]
    assert result.world.site.guarded.shape.distance(shapely.Point(way[1])) < 1e-9
    assert [way[0], way[-1]] == [alarm["reach"]["start"], alarm["reach"]["end"]]


def test_a_geodesic_trespass_is_drawn_round_the_walls(tmp_path):
    keys = {"forbidden": [box(3.5, 2.6, 4.5, 3)], "obstacles": [box(3.6, 3.4, 4.4, 3.5)], "reachability": "geodesic"}
    result = cb.run(make_world(**keys, horizon=7), constant(0, 0))
    (alarm,) = describe(result, tmp_path)["alarms"]
    way = alarm["lines"][0]["points"]
    assert not shapely.LineString(way).intersects(shapely.box(3.61, 3.41, 4.39, 3.49))
    assert alarm["reach"]["length"] - 0.03 < measure(way) <= alarm["reach"]["length"]


def test_a_forged_sighting_is_shown_as_it_was_reported_or_said_to_be_lost(tmp_path):
    result = run_yard("bold")
    framed = next(alarm for alarm in describe(result, tmp_path)["alarms"] if alarm["text"].startswith("blue-3"))
    offset = re.search(r"seen ([\d.]+ m)", framed["text"])[1]
    assert re.search(rf"Seen by blue-2 at .*, {offset} from", get_facts(framed)["Sightings"])
    assert "It was honest" in get_facts(framed)["In truth"] and framed["note"] is None
    older = replace(result, trace=replace(result.trace, reported_sightings=None))
    framed = next(alarm for alarm in describe(older, tmp_path)["alarms"] if alarm["text"].startswith("blue-3"))
    assert "blue-2 was compromised, and its reports were not kept" in get_facts(framed)["Sightings"]
    assert "only the true sightings" in framed["note"]


def test_a_missed_coobservation_says_who_was_away(tmp_path):
    teams = [team("a", 1, (0, 1, 4), (4, 3, 4)), team("b", 1, (0, 3.5, 4))]
    world = make_world(teams=teams, horizon=4, coobservations=[{"time": 4, "teams": ["a", "b"]}])
    (alarm,) = describe(cb.run(world, constant(0, 0)), tmp_path)["alarms"]
    facts = get_facts(alarm)
    assert "2.00 m from the plan point (3.00, 4.00)" in facts["Team a"] and "0.00 m" in facts["Team b"]
    assert "a reported no sighting of b" in facts["Sightings"]


def test_a_camera_is_told_from_the_roll_call(tmp_path):
    world = make_world(horizon=1, cameras=[{"at": [1, 1]}, {"at": [4, 5]}])
    observers = describe(cb.run(world, constant(0, 0)), tmp_path)["motion"]["sightings"]["observers"]
    assert set(observers[1:-1]) == {-2}


def test_a_run_of_the_first_release_gets_its_reasons(tmp_path):
    result = cb.load_run(STORED / "attacked")
    assert not result.events_of("task_unserved")
    (task,) = (task for task in describe(result, tmp_path)["tasks"] if not task["served"])
    assert task["fate"].startswith("It was lost to the radio")


def test_an_incomplete_run_says_why_it_stopped_and_takes_any_declared_event(tmp_path):
    odd = [{"kind": "commitment"}, {"kind": "task_unserved", "task": [1]}, {"kind": "handover", "robots": 3}]

    class Breaks(FollowPlan):
        def act(self, obs):
            if obs.time > 1:
                raise RuntimeError("no battery")
            return np.zeros(2)

    with pytest.raises(cb.PluginError):
        cb.run(make_world(**YARD), Breaks, out=tmp_path / "run")
    result = cb.load_run(tmp_path / "run")
    result.events.extend({"time": 1.0, "robot": "blue-1", "declared": True} | event for event in odd)
    data = describe(result, tmp_path)
    assert "incomplete" in data["notes"][0] and data["notes"][0].endswith("no battery")
    assert "stopped early" in data["tasks"][1]["fate"]
    assert data["moments"][-1]["text"] == 'blue-1 declared `handover` {"robots": 3}.'


def test_a_large_run_is_thinned_but_keeps_the_steps_of_its_alarms(monkeypatch, tmp_path):
    monkeypatch.setattr(motion, "_MOST_POSES", 50)
    result = run_yard("bold")
    data = describe(result, tmp_path)
    times = data["motion"]["times"]
    assert len(times) < 25 and {0, 8, *(alarm["time"] for alarm in result.events_of("alarm"))} <= set(times)
    assert f"holds {len(times)} of the 161 steps" in data["notes"][0]
    last_x = np.cumsum(data["motion"]["x"])[-1] / 1000
    assert math.isclose(last_x, result.trace.position[-1, -1, 0], abs_tol=0.001)


def test_the_method_refuses_what_it_cannot_write(tmp_path):
    result, page = run_yard(), tmp_path / "page.html"
    result.write_replay(page, beside=run_yard("bold"))
    assert [len(run["alarms"]) > 0 for run in read_data(page)] == [False, True]
    for out, keys, message in (
        (page, {}, "exists"),
        (tmp_path / "page.png", {}, "ends in .html"),
        (tmp_path / "new.html", {"beside": "folder"}, "is a Result, not str"),
    ):
        with pytest.raises(cb.CoobsError, match=message):
            result.write_replay(out, **keys)


def run_idle_teams(*events):
    """Return a short run of two teams that miss their co-observation, with more events at its start."""
    teams = [team("a", 2, (0, 2, 4)), team("b", 1, (0, 3, 4))]
    keys = {"coobservations": [{"time": 0.5, "teams": ["a", "b"]}], "tasks": [{"name": "far", "at": [7, 7]}]}
    result = cb.run(make_world(horizon=1, teams=teams, meeting_radius=0.01, **keys), constant(-0.5, 0))
    return replace(result, events=sorted([*result.events, *events], key=lambda event: event["time"]))


def test_a_robot_that_has_joined_a_team_counts_as_its_member(tmp_path):
    result = run_idle_teams(
        {"time": 0.1, "kind": "transfer", "robot": "a-2", "joined": "b", "accepted": True, "reason": None},
        {"time": 0.2, "kind": "commitment", "robot": "a-2", "task": "far", "deadline": 0.9, "declared": True},
    )
    guest = result.world.robot_index["a-2"]
    reported = result.trace.reported.copy()
    reported[:, guest] = 3, 4.1
    data = describe(replace(result, trace=replace(result.trace, reported=reported)), tmp_path)
    (alarm,) = (alarm for alarm in data["alarms"] if alarm["kind"] == "missed_coobservation")
    assert "Its nearest robot, a-2, claimed to be 0.10 m" in get_facts(alarm)["Team b"]
    assert data["trips"][guest][0]["regroupAt"] == Playback(result).trips[0].regroup_at.tolist() == [3, 4]


def test_a_cooperating_robot_is_away_until_it_rejoins(tmp_path):
    said = {"robot": "a-2", "declared": True}
    result = run_idle_teams(
        said | {"time": 0.1, "kind": "commitment", "task": "far", "keeps_gaps_secure": True},
        said | {"time": 0.3, "kind": "task_given_up", "task": "far"},
        said | {"time": 0.7, "kind": "rejoined", "team": "a"},
    )
    assert describe(result, tmp_path)["trips"][1][0]["end"] == Playback(result).trips[0].returned == 0.7
