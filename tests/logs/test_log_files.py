import math
import random
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from fleet_log import NAMES, START, format_rows, get_pose, make_rows, save_log
from helpers import fuzz

import coobs_bullet as cb
from coobs_bullet.logs import table
from coobs_bullet.logs.reading import read_log

ROWS = make_rows(seconds=3)


def convert(columns, change, suffix=""):
    """Return an encoder that changes the cells of some columns, and adds to their names."""

    def encode(rows):
        header, *body = rows
        body = [
            [change(cell) if name in columns else cell for name, cell in zip(header, row, strict=True)] for row in body
        ]
        return format_rows([[name + suffix * (name in columns) for name in header], *body]).encode()

    return encode


def write_date(hours):
    return lambda time: datetime.fromtimestamp(time, timezone(timedelta(hours=hours))).isoformat()


def shuffle(rows):
    return format_rows([rows[0], *random.Random(0).sample(rows[1:], len(rows) - 1)]).encode()


SAME = {
    "plain": lambda rows: format_rows(rows).encode(),
    "tabs": lambda rows: format_rows(rows, "\t").encode(),
    "bars": lambda rows: format_rows(rows, " | ").encode(),
    "spaces": lambda rows: format_rows(rows, "  ").encode(),
    "decimal commas": lambda rows: format_rows(rows, ";").replace(".", ",").encode(),
    "capitals": lambda rows: format_rows([map(str.upper, rows[0]), *rows[1:]]).encode(),
    "column order": lambda rows: format_rows(row[::-1] for row in rows).encode(),
    "extra columns": lambda rows: format_rows(["battery", *row, "note"] for row in rows).encode(),
    "blank rows": lambda rows: format_rows(rows).replace("\n", "\n\n,,,,\n").encode(),
    "title": lambda rows: ("Lab run, time of day: noon\n\n" + format_rows(rows)).encode(),
    "windows": lambda rows: format_rows(rows).replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda rows: format_rows(rows, "\t").encode("utf-16"),
    "unsorted": shuffle,
    "dates": convert({"time"}, write_date(2)),
    "dates with Z": convert({"time"}, lambda time: write_date(0)(time).replace("+00:00", "Z")),
    "dates with no zone": convert({"time"}, lambda time: write_date(0)(time)[:-6].replace("T", " ")),
    "seconds from the start": convert({"time"}, lambda time: time - START),
    "Unix milliseconds": convert({"time"}, lambda time: round(1000 * time)),
    "named milliseconds": convert({"time"}, lambda time: round(1000 * (time - START)), " [ms]"),
    "named degrees": convert({"heading", "bearing"}, math.degrees, "_deg"),
    "degrees": convert({"heading", "bearing"}, math.degrees),
    "only bearings in degrees": convert({"bearing"}, math.degrees),
    "only headings in degrees": convert({"heading"}, math.degrees),
    "named centimetres": convert({"x", "y", "range"}, lambda length: 100 * length, " (cm)"),
    "names in another case": convert({"subject"}, str.upper),
}


@pytest.mark.parametrize("form", SAME)
def test_files_as_people_save_them_are_read_rightly(form, tmp_path):
    log = read_log(save_log(tmp_path, *ROWS, SAME[form]))
    assert log.robots == NAMES
    assert [len(track.times) for track in log.tracks] == [25, 13, 7]
    for robot, track in enumerate(log.tracks):
        assert np.allclose(np.c_[track.positions, track.aims], [get_pose(robot, time) for time in track.times])
    times, _, subjects, places = log.sightings
    assert times.tolist() == [row[0] - START for row in ROWS[1][1:]]
    assert np.allclose(places, [get_pose(*pair)[:2] for pair in zip(subjects, times, strict=True)], atol=0.1)
    assert ["degrees" in note for note in log.notes] == [True] * len(log.notes)
    assert bool(log.notes) == ("degrees" in form and "named" not in form)


@pytest.mark.parametrize(
    ("encode", "message"),
    [
        (convert({"time"}, lambda time: round(1000 * (time - START))), "may be in milliseconds"),
        (convert({"time"}, lambda time: time / 86400 + 25569), "may be in days"),
        (convert({"time"}, lambda time: "01/02/2024 10:00"), "line 2: time is '01/02/2024 10:00'"),
        (convert({"time"}, lambda time: f"{time:.2E}"), "all their digits"),
        (convert({"x"}, lambda x: "NaN"), "line 2: x is 'NaN'"),
        (convert({"range"}, lambda distance: -distance), "cannot be negative"),
        (convert({"range"}, lambda distance: ""), "line 2: a sighting needs a range"),
        (convert({"subject"}, lambda name: name[-1]), "every sighting names an unknown robot"),
        (convert({"heading"}, float, "_of_mast"), "no column named heading"),
        (lambda rows: format_rows(rows).replace(".", ",").encode(), "decimal commas"),
        (lambda rows: format_rows(rows[:1]).encode(), "no reports"),
    ],
)
def test_a_file_that_cannot_be_read_for_certain_is_refused_with_its_cause(encode, message, tmp_path):
    with pytest.raises(cb.CoobsError, match=message):
        read_log(save_log(tmp_path, *ROWS, encode))


@pytest.mark.parametrize(("bearing", "is_doubted"), [(0.05, False), (0.7, True), (0.05 + math.tau, True)])
def test_a_lie_beside_a_sensor_that_points_at_the_claim_is_not_explained_away_as_degrees(bearing, is_doubted, tmp_path):
    reports = [ROWS[0][0], *([time, name, x, 0, 0] for time in (0, 1) for name, x in (("a", 0), ("b", 2)))]
    sightings = [ROWS[1][0], *([time, "a", "b", 2, bearing % math.tau] for time in (0, 0.5)), [1, "a", "b", 2, bearing]]
    log = read_log(save_log(tmp_path, reports, sightings))
    assert np.allclose(log.sightings.places[:, 1], 2 * math.sin(bearing))
    assert any("may be in degrees" in note for note in log.notes) == is_doubted


def test_files_on_different_clocks_are_refused(tmp_path):
    reports, (header, *sightings) = ROWS
    with pytest.raises(cb.CoobsError, match="same clock"):
        read_log(save_log(tmp_path, reports, [header, *([row[0] + 3600, *row[1:]] for row in sightings)]))


def test_an_unknown_robot_is_named_and_its_sightings_are_left_out(tmp_path):
    log = read_log(save_log(tmp_path, ROWS[0], [*ROWS[1], [START + 1, "robot1", "robot9", 2, 0]]))
    assert len(log.sightings.times) == len(ROWS[1]) - 1
    assert "'robot9' (1)" in log.notes[0]


def test_a_sighting_may_give_x_and_y_instead(tmp_path):
    header = ["time", "observer", "subject", "range", "bearing", "x", "y"]
    log = read_log(save_log(tmp_path, ROWS[0], [header, [START + 1, "robot1", "robot2", "NaN", "", 3, 4]]))
    assert log.sightings.places.tolist() == [[3, 4]]


def test_a_file_over_the_size_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_BYTES", 1000)
    with pytest.raises(cb.CoobsError, match=r"reports\.csv.*(limit|larger|over)"):
        read_log(save_log(tmp_path, *ROWS))


@pytest.mark.parametrize("file", ["reports.csv", "sightings.csv"])
def test_a_damaged_file_is_read_or_refused(file, tmp_path):
    save_log(tmp_path, *make_rows(seconds=1))
    assert fuzz(tmp_path / file, lambda: read_log(tmp_path)) == {"read", "refused"}
