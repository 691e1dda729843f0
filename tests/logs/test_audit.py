import json
from pathlib import Path

import pytest
import yaml
from fleet_log import NAMES, SENSOR, START, make_rows, save_log
from helpers import box, make_world, sensor_keys, team

import coobs_bullet as cb


def make_lab(teams=None, **keys):
    return make_world(bounds=[-4, -4, 4, 4], horizon=12, teams=teams or [team("robot", 3, (0, 0, 0))], **keys)


def test_the_command_writes_the_alarms_of_a_lie_and_exits_with_1(coobs):
    Path("sensor.yaml").write_text(yaml.safe_dump(SENSOR))
    done = coobs("audit", save_log("lie", *make_rows(lie=(5, 9))), "--sensing", "sensor.yaml", "--out", "out")
    (alarm,) = map(json.loads, Path("out/events.jsonl").read_text().splitlines())
    assert (done.status, alarm["alarm"], alarm["subject"]) == (1, "contradiction", "robot2")
    assert 5 < alarm["time"] < 6
    assert json.loads(Path("out/metrics.json").read_text())["first_alarm"] == alarm["time"]
    assert Path("out/timeline.png").read_bytes().startswith(b"\x89PNG")
    assert "With no world, these were not checked" in done.out
    refused = coobs("audit", "lie")
    assert (refused.status, "needs --sensing or --world" in refused.err) == (2, True)


def test_an_honest_log_with_a_misread_and_a_pause_raises_no_alarm(tmp_path):
    reports, sightings = make_rows()
    sightings[40][3] += 3
    reports = [row for row in reports if not (row[1] == "robot1" and 4 < row[0] - START < 8)]
    result = cb.audit(save_log(tmp_path, reports, sightings), SENSOR)
    assert result.events == []
    assert "robot1 did not report from 4.0 to 8.0 s, so its place was not checked then." in result.notes


def test_a_world_adds_its_regions_and_its_top_speed(tmp_path):
    save_log(tmp_path, *make_rows())

    def list_reasons(**keys):
        alarms = cb.audit(tmp_path, SENSOR, world=make_lab(**keys)).events
        return {alarm["reason"] for alarm in alarms if alarm["alarm"] == "implausible"}

    assert list_reasons() == set()
    assert list_reasons(v_max=0.05) == {"claims to move faster than it can"}
    assert list_reasons(forbidden=[box(1.4, 0.6, 3, 3)]) == {"claims to be in a forbidden region"}


def test_a_logs_names_are_matched_to_those_of_the_world(tmp_path):
    save_log(tmp_path, *make_rows(seconds=2))
    alone = [team(name, 1, (0, place, 0)) for place, name in enumerate(NAMES)]
    assert "robot3 is robot-3" in " ".join(cb.audit(tmp_path, SENSOR, world=make_lab()).notes)
    assert "robot3 is robot3-1" in " ".join(cb.audit(tmp_path, SENSOR, world=make_lab(alone)).notes)
    with pytest.raises(cb.CoobsError, match="'robot3' is not in the world"):
        cb.audit(tmp_path, SENSOR, world=make_lab(alone[:2]))
    with pytest.raises(cb.CoobsError, match="both match the world's 'robot-1'"):
        renamed = [[["robot_1" if cell == "robot2" else cell for cell in row] for row in rows] for rows in make_rows(2)]
        cb.audit(save_log(tmp_path, *renamed), SENSOR, world=make_lab())


@pytest.mark.parametrize("attacker", [None, "bold"])
@pytest.mark.parametrize(
    "sensing",
    [{"range": 1.5}, sensor_keys("tags"), sensor_keys("tags", field_of_view=2, pan_rate=3, range_bias={"scale": 1.2})],
    ids=["ideal", "tags", "panning and biased"],
)
def test_the_audit_of_a_runs_logs_gives_the_runs_own_alarms(sensing, attacker, tmp_path):
    teams = [team("a", 2, (0, 4, 2), (4, 5, 2))]
    world = make_world(teams=teams, horizon=4, sensing=sensing, forbidden=[box(3, 0, 6, 1)], cameras=[{"at": [4, 3]}])
    attack = {"attacker": attacker, "compromised": "a-2"} if attacker else {}
    result = cb.run(world, **attack, out=tmp_path / "run", video=False, logs=True)
    assert bool(result.events_of("alarm")) == bool(attacker)
    assert cb.audit(tmp_path / "run").events == result.events_of("alarm")
