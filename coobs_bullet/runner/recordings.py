"""The recordings that `coobs view` shows: a saved run, a saved audit, and the honest twin of an attack."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.formats import report_damage
from coobs_bullet.logs.audit_folder import AUDIT_FOLDER, EVENTS_FILE, EVIDENCE_FILE, METRICS_FILE
from coobs_bullet.logs.evidence_file import read_evidence
from coobs_bullet.logs.log import REPORTS_FILE
from coobs_bullet.replay.audited import record_audit
from coobs_bullet.replay.recording import Recording
from coobs_bullet.runner.folder import RUN_FOLDER, read_events
from coobs_bullet.runner.result import load_run, record_result
from coobs_bullet.runner.run import run
from coobs_bullet.utils.progress import Progress
from coobs_bullet.world.sensing_spec import Sensing


def load_recording(folder: Path) -> Recording:
    """Read the folder of a run or of an audit. Nothing in it is executed."""
    if RUN_FOLDER.has_marker(folder):
        return record_result(load_run(folder))
    if AUDIT_FOLDER.has_marker(folder):
        return _load_audit(folder)
    if (folder / REPORTS_FILE).is_file():
        raise CoobsError(f"{folder} holds logs. Give it to `coobs audit`, and view the folder which that writes.")
    cause = f"it has neither {RUN_FOLDER.marker} nor {AUDIT_FOLDER.marker}" if folder.is_dir() else "it is no folder"
    raise CoobsError(f"{folder} cannot be replayed: {cause}. Give a folder that `coobs run` or `coobs audit` wrote.")


def _load_audit(folder: Path) -> Recording:
    advice = "Run `coobs audit` again."
    with report_damage(folder / AUDIT_FOLDER.marker, advice):
        sensing = Sensing.model_validate(AUDIT_FOLDER.read_marker(folder)["sensing"])
    with report_damage(folder / METRICS_FILE, advice) as path:
        notes = json.loads(path.read_bytes())["notes"]
    with report_damage(folder / EVENTS_FILE, advice) as path:
        alarms = read_events(path)
    with report_damage(folder / EVIDENCE_FILE, advice) as path:
        evidence = read_evidence(path)
    return record_audit(folder.resolve().name, evidence, sensing, alarms, notes)


def record_twin(folder: Path, progress: Progress) -> Recording:
    """Run a saved attack again with every robot honest. Code that the folder names by its path is never run."""
    attacked = load_run(folder)
    settings = attacked.settings
    if not settings["attacker"]:
        raise CoobsError(f"{folder} has no attacker, so it has no honest twin. Leave out --twin.")
    detectors = settings.get("detectors", ())
    own = [name for name in (settings["policy"], *detectors) if ":" in str(name)]
    if own:
        raise CoobsError(
            f"--twin runs no code that a run's folder names, such as {own[0]}. Repeat the `coobs run` command without "
            "its attacker, and give the new folder to `coobs view` after this one."
        )
    twin = run(
        attacked.world,
        settings["policy"],
        settings["seed"],
        options=settings.get("options"),
        detectors=detectors,
        progress=progress,
    )
    recording = record_result(twin)
    return replace(recording, subtitle=f"honest twin · {recording.subtitle}")
