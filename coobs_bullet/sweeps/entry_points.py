"""What a sweep asks its workers to do."""

from __future__ import annotations

import base64
import tempfile
from pathlib import Path
from typing import TypedDict

from coobs_bullet.interface.record import Metrics
from coobs_bullet.runner.result import Result
from coobs_bullet.runner.run import measure_run, run
from coobs_bullet.workers.plugins import read_options
from coobs_bullet.world.loading import load_world_content


class JobRun(TypedDict):
    """A run as JSON, with its options as a command has them."""

    policy: str
    options: dict[str, str]
    seed: int
    attacker: str
    attacker_options: dict[str, str]


class Drawings(TypedDict):
    """A run's map.png in base 64, and the text of its replay.html."""

    png: str
    replay: str


def compute_run_metrics(world: bytes, settings: JobRun) -> Metrics:
    """Make a run in the world with this file content, and return its metrics."""
    return measure_run(
        load_world_content(world),
        settings["policy"],
        settings["seed"],
        read_options(settings["options"]),
        settings["attacker"],
        read_options(settings["attacker_options"]),
    )


def draw_run(world: bytes, settings: JobRun) -> Drawings:
    """Make a run in the world with this file content, and return its picture and its replay."""
    result = _make_run(world, settings)
    # This is within the worker's folder, which is removed however the worker ends.
    with tempfile.TemporaryDirectory(dir=Path.cwd()) as folder:
        picture, replay = Path(folder) / "map.png", Path(folder) / "replay.html"
        result.render(picture)
        result.write_replay(replay)
        return Drawings(png=base64.b64encode(picture.read_bytes()).decode(), replay=replay.read_text("utf-8"))


def _make_run(world: bytes, settings: JobRun) -> Result:
    return run(
        load_world_content(world),
        settings["policy"],
        settings["seed"],
        options=read_options(settings["options"]),
        attacker=settings["attacker"],
        attacker_options=read_options(settings["attacker_options"]),
    )
