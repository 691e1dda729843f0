import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import box, make_world
from replayed import read_data, run_yard

import coobs_bullet as cb
from coobs_bullet.cli.browser import open_in_browser
from coobs_bullet.logs.writing import write_logs
from coobs_bullet.runner.folder import RUN_FOLDER, write_run
from coobs_bullet.runner.plugins import DETECTORS


def save(result, name, **settings):
    Path(name).mkdir()
    write_run(Path(name), result, result.settings | settings)
    return Path(name)


def test_view_replaces_its_own_page_but_no_other_file(coobs):
    folder = save(run_yard(), "run")
    assert [coobs("view", folder).status for _ in range(2)] == [0, 0]
    RUN_FOLDER.require_vacant(folder, overwrite=True)
    (folder / "replay.html").write_text("mine")
    refused = coobs("view", folder)
    assert (refused.status, "exists" in refused.err, (folder / "replay.html").read_text()) == (2, True, "mine")
    assert json.loads(coobs("view", folder, folder, "--out", "both.html", "--json").out) == {"out": "both.html"}
    assert len(read_data(Path("both.html"))) == 2


def test_the_twin_is_the_honest_run(coobs):
    assert coobs("view", save(run_yard("bold"), "attacked"), "--twin").status == 0
    assert coobs("view", save(run_yard(), "honest")).status == 0
    (attacked, twin), (honest,) = read_data(Path("attacked/replay.html")), read_data(Path("honest/replay.html"))
    assert twin["motion"] == honest["motion"] != attacked["motion"]


def test_bad_input_names_its_cause(coobs):
    save(run_yard(), "honest")
    save(run_yard("bold"), "own", policy="mine.py:Mine")
    Path("mine.py").write_text("open('ran', 'w')")
    Path("logs").mkdir()
    Path("logs/reports.csv").touch()
    for arguments, message in (
        (["nowhere"], "it is no folder"),
        (["."], "neither run.json nor audit.json"),
        (["logs"], "Give it to `coobs audit`"),
        (["honest", "--twin"], "has no attacker"),
        (["own", "--twin"], "runs no code"),
        (["own", "honest", "--twin"], "two runs at most"),
        (["honest", "--out", "honest/world.yaml", "--overwrite"], "ends in .html"),
    ):
        done = coobs("view", *arguments)
        assert (done.status, message in done.err) == (2, True), done.err
    assert not Path("ran").exists()


def test_the_audit_of_a_run_shows_the_same_evidence_without_the_truth(coobs):
    result = run_yard("bold", "tags")
    write_logs(save(result, "run"), result.trace, result.world.site.sensor)
    coobs("audit", "run", "--out", "audit")
    assert coobs("view", "audit", "run").status == 0
    audit, run = read_data(Path("audit/replay.html"))
    assert len(run["alarms"]) == 2 and not audit["knowsTruth"]
    assert [alarm["facts"] for alarm in audit["alarms"]] == [alarm["facts"][:-1] for alarm in run["alarms"]]
    assert np.abs(audit["motion"]["claimX"]).max() == 0 < np.abs(run["motion"]["claimX"]).max()
    Path("audit/evidence.npz").write_bytes(b"PK\x03\x04")
    assert "evidence.npz: missing or damaged" in coobs("view", "audit").err


@pytest.mark.skipif(sys.platform != "linux", reason="the made-up browser is a shell script")
def test_a_browser_is_asked_only_from_a_terminal_on_a_desktop(monkeypatch, tmp_path):
    script, asked = tmp_path / "lynx", tmp_path / "asked"
    script.write_text(f'#!/bin/sh\necho "$1" > {asked}\n')
    script.chmod(0o755)
    monkeypatch.setattr(os, "environ", {"PATH": str(tmp_path), "TERM": "xterm", "BROWSER": str(script), "DISPLAY": "x"})
    page = tmp_path / "a b.html"
    for is_terminal, missing in ((False, "nothing"), (True, "DISPLAY"), (True, "BROWSER")):
        with monkeypatch.context() as patch:
            patch.setattr(sys.stdout, "isatty", lambda is_terminal=is_terminal: is_terminal)
            patch.delitem(os.environ, missing, raising=False)
            open_in_browser(page)
        assert not asked.exists()
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setattr("coobs_bullet.cli.browser._PATIENCE_S", 60)
    assert open_in_browser(page) and asked.read_text().strip() == page.as_uri()


class Suspicious:
    def __init__(self, briefing):
        pass

    def review(self, evidence):
        return [cb.Finding("suspected", "a-1", (0,), "is suspected")]


def test_the_twin_has_the_installed_detectors_of_its_run(coobs, monkeypatch):
    monkeypatch.setitem(DETECTORS.shipped, "suspicious", f"{__name__}:Suspicious")
    world = make_world(horizon=1, forbidden=[box(5, 5, 6, 6)])
    save(cb.run(world, attacker="scripted", detectors="suspicious"), "attacked")
    assert coobs("view", "attacked", "--twin").status == 0
    _, twin = read_data(Path("attacked/replay.html"))
    assert len(twin["alarms"]) == 1
