"""A campaign keeps what finished, reports what failed, and resumes."""

import csv
import json
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import box, save_world, team

from coobs_bullet.campaigns.campaign import Campaign
from coobs_bullet.world.loading import load_world

STORED = Path(__file__).parents[1] / "data" / "format1" / "campaign"
FRAGILE = """
import os, time
from pathlib import Path

def is_broken():
    return Path("bro" + "ken").exists()

class Fragile:
    def __init__(self, hijacking, fault="none", label=None):
        assert label == "2.50", repr(label)
        self.fault = fault if is_broken() else "none"

    @classmethod
    def variants(cls, hijacking, count):
        return [{"fault": fault, "label": "2.50"} for fault in ("none", "crash", "hang", "raise")]

    def act(self, obs):
        {"none": int, "crash": os.abort, "hang": lambda: time.sleep(600), "raise": lambda: 1 / 0}[self.fault]()
        return 0, -0.4

class Unlisted(Fragile):
    @classmethod
    def variants(cls, hijacking, count):
        os._exit(3)

class DiesOnce:
    def __init__(self, briefing):
        if not Path("fir" + "st").exists():
            Path("fir" + "st").touch()
            os._exit(7)

    def act(self, obs):
        return 0, 0
"""


@pytest.fixture
def site(coobs):
    save_world(Path("w.yaml"), horizon=2, forbidden=[box(3, 0, 5, 1)], teams=[team("a", 1, (0, 4, 1.5))])
    Path("fragile.py").write_text(FRAGILE)


def read_rows():
    with Path("out/attacks.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_failed_attempts_are_rows_and_only_they_run_again(coobs, site):
    Path("broken").touch()
    command = ("attack", "w.yaml", "--attacker", "fragile.py:Fragile", "--out", "out", "--falsify", 2)
    answer = coobs(*command, "--time-limit", 2, "--jobs", 2)
    fine, crashed, hung, raised, *searched = read_rows()
    assert (answer.status, "3 FAILED" in answer.out, "Traceback" in answer.err) == (1, True, False)
    assert [row["status"] for row in (fine, crashed, hung, raised, *searched)] == ["ok", *["failed"] * 3, "ok", "ok"]
    assert "signal 6" in crashed["error"] and "time limit of 2 s" in hung["error"] and "ZeroDiv" in raised["error"]
    again = coobs(*shlex.split(fine["command"])[1:], "--no-video", "--json")
    assert json.loads(again.out)["attack_outcome"] == fine["outcome"] != "deterred"

    assert "--overwrite" in coobs(*command, "--seeds", 2).err
    Path("broken").unlink()
    resumed = coobs(*command, "--jobs", 1, "--json")
    summary = json.loads(resumed.out)
    assert (resumed.status, summary["ran"], summary["all"]["failed"]) == (0, 3, 0)
    assert read_rows()[0] == fine and read_rows()[4:] == searched
    assert json.loads(coobs(*command, "--json").out)["ran"] == 0
    Path("fragile.py").write_text(FRAGILE + "# edited")
    assert "--overwrite" in coobs(*command).err


def test_a_failed_twin_or_list_of_attempts_costs_only_its_own_rows(coobs, site):
    attackers = ("--attacker", "bold", "--attacker", "fragile.py:Unlisted")
    flags = ("--seeds", 2, "--starts", 1, "--falsify", 1, "--jobs", 1, "--out", "out", "--json")
    answer = coobs("attack", "w.yaml", "--policy", "fragile.py:DiesOnce", *attackers, *flags)
    errors = {(row["seed"], row["attacker"]): row["error"] for row in read_rows()}
    assert errors.pop(("1", "bold")) == ""
    assert "could not be listed" in errors.pop(("1", "fragile.py:Unlisted"))
    assert set(errors) == {("0", "bold"), ("0", "fragile.py:Unlisted"), ("0", "scripted")}
    assert all("the honest twin failed" in error and "exit status 7" in error for error in errors.values())
    assert (answer.status, [twin["seed"] for twin in json.loads(answer.out)["failed_twins"]]) == (1, [0])


def test_a_stored_campaign_is_replaced_only_when_asked_and_keeps_its_columns(coobs, site):
    shutil.copytree(STORED, "out")
    command = ("attack", "w.yaml", "--attacker", "bold", "--starts", 1, "--jobs", 1, "--out", "out")
    assert "holds earlier results" in coobs(*command).err
    assert coobs(*command, "--overwrite").status == 0
    for name in ("attacks.csv", "gaps.csv"):
        assert Path("out", name).read_text().startswith((STORED / name).read_text().splitlines()[0])
    old, new = (json.loads((folder / "summary.json").read_text()) for folder in (STORED, Path("out")))
    assert old.keys() <= new.keys() and old["all"].keys() <= new["all"].keys()

    campaign = Campaign(load_world("w.yaml"), "coobs", {})
    twin = campaign.run_twin(0)
    (attempt,) = campaign.list_attempts(twin, 0, "bold", "a-1", 1, {})
    verdict = campaign.run_trial(attempt, twin).verdict
    assert [(row["outcome"], row["trespass"]) for row in read_rows()] == [(verdict.outcome, str(verdict.trespassed))]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--time-limit 0", "above 0"),
        ("--time-limit nan", "above 0"),
        ("--option rho=0", "must be positive"),
        ("--file gone.npz", "no file or folder gone.npz"),
        ("--jobs 1 --dask tcp://127.0.0.1:1", "does not go with --dask"),
    ],
)
def test_bad_input_is_refused_before_any_work(coobs, site, flags, words):
    answer = coobs("attack", "w.yaml", "--out", "out", *flags.split())
    assert (answer.status, words in answer.err, Path("out").exists()) == (2, True, False)
