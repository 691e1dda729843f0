"""What a sweep asks its workers to do."""

from __future__ import annotations

import base64
import tempfile
from pathlib import Path
from typing import TypedDict

from coobs_bullet.interface.record import Metrics
from coobs_bullet.runner.result import Result
from coobs_bullet.runner.run import run
from coobs_bullet.workers.plugins import read_options
from coobs_bullet.world.loading import load_world_content


class JobRun(TypedDict):
    """A run as JSON, with its options as a command has them."""

    policy: str
    options: dict[str, str]
    seed: int
    attacker: str
    attacker_options: dict[str, str]


def compute_run_metrics(world: bytes, settings: JobRun) -> Metrics:
    """Make a run in the world with this file content, and return its metrics."""
    return _make_run(world, settings).metrics


def draw_run(world: bytes, settings: JobRun) -> str:
    """Make a run in the world with this file content, and return its map.png in base 64."""
    # This is within the worker's folder, which is removed however the worker ends.
    with tempfile.TemporaryDirectory(dir=Path.cwd()) as folder:
        path = Path(folder) / "map.png"
        _make_run(world, settings).render(path)
        return base64.b64encode(path.read_bytes()).decode()


def _make_run(world: bytes, settings: JobRun) -> Result:
    return run(
        load_world_content(world),
        settings["policy"],
        settings["seed"],
        options=read_options(settings["options"]),
        attacker=settings["attacker"],
        attacker_options=read_options(settings["attacker_options"]),
    )
