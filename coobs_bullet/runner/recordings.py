"""The recordings that `coobs view` shows: a saved run, and the honest twin of an attack."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from coobs_bullet.errors import CoobsError
from coobs_bullet.replay.recording import Recording
from coobs_bullet.runner.result import load_run, record_result
from coobs_bullet.runner.run import run
from coobs_bullet.utils.progress import Progress


def load_recording(folder: Path) -> Recording:
    """Read a run's folder. Nothing in it is executed."""
    return record_result(load_run(folder))


def record_twin(folder: Path, progress: Progress) -> Recording:
    """Run a saved attack again with every robot honest. Code that the folder names by its path is never run."""
    attacked = load_run(folder)
    settings = attacked.settings
    if not settings["attacker"]:
        raise CoobsError(f"{folder} has no attacker, so it has no honest twin. Leave out --twin.")
    own = [name for name in (settings["policy"], *settings.get("detectors", ())) if ":" in str(name)]
    if own:
        raise CoobsError(
            f"--twin runs no code that a run's folder names, such as {own[0]}. Repeat the `coobs run` command without "
            "its attacker, and give the new folder to `coobs view` after this one."
        )
    twin = run(attacked.world, settings["policy"], settings["seed"], options=settings.get("options"), progress=progress)
    recording = record_result(twin)
    return replace(recording, subtitle=f"honest twin · {recording.subtitle}")
