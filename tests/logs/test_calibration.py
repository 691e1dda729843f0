from pathlib import Path

import pytest
from fleet_log import make_rows, save_log

import coobs_bullet as cb
from coobs_bullet.logs.reading import read_log
from coobs_bullet.logs.sensor_fit import fit_sensor
from coobs_bullet.world.sensing_files import load_sensing
from experiments.real_logs import simulate_sightings


def test_the_command_fits_a_sensor_that_passes_an_honest_log_and_finds_a_lie(coobs):
    reports, sightings = make_rows(seconds=30)
    for row in sightings[1:]:
        row[3] *= 1.1
    sightings[100][3] += 3
    assert coobs("calibrate", save_log("honest", reports, sightings), "--out", "fit.yaml").status == 0
    fit = load_sensing("fit.yaml")
    assert (fit.rate, fit.misses.near, fit.misreads) == (4, 0, pytest.approx(1.5 / 720, rel=0.01))
    assert fit.range_bias.scale == pytest.approx(1.1, abs=0.02)
    assert (fit.range_error.near, fit.bearing_error.far) == pytest.approx((0.02, 0.01), rel=0.2)
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    assert cb.audit("honest", "fit.yaml").events == []
    assert coobs("calibrate", "honest", "--out", "fit.yaml").status == 2

    calibration = cb.calibrate(save_log("plain", *make_rows(seconds=30)))
    alarms = cb.audit(save_log("lie", *make_rows(lie=(5, 9))), calibration).events
    assert [alarm["subject"] for alarm in alarms] == ["robot2"]


def test_a_log_that_is_simulated_with_utias_gives_back_its_misses_and_errors(tmp_path):
    utias = load_sensing("utias")
    paths = read_log(save_log(tmp_path, make_rows(seconds=150, periods=(1, 1, 1))[0], make_rows(seconds=1)[1]))
    fit = fit_sensor(simulate_sightings(paths, utias, seed=0)).sensing
    assert fit.rate == pytest.approx(utias.rate, rel=0.02)
    assert fit.misses.burst_share == pytest.approx(utias.misses.burst_share, abs=0.07)
    assert fit.misses.burst_length == pytest.approx(utias.misses.burst_length, rel=0.25)
    assert fit.range_error.persistence == pytest.approx(utias.range_error.persistence, abs=0.07)
    assert fit.bearing_error.persistence == pytest.approx(utias.bearing_error.persistence, abs=0.07)


def test_a_log_that_is_too_short_or_does_not_fit_its_reports_is_refused(tmp_path):
    with pytest.raises(cb.CoobsError, match="has 48 sightings"):
        cb.calibrate(save_log(tmp_path, *make_rows(seconds=2)))
    reports, sightings = make_rows()
    for row in sightings[1:]:
        row[4] *= -1
    with pytest.raises(cb.CoobsError, match="anticlockwise"):
        cb.calibrate(save_log(tmp_path, reports, sightings))
