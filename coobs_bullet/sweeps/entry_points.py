"""What a sweep asks its workers to do."""

from __future__ import annotations

import base64
import tempfile
from pathlib import Path
from typing import Any

from coobs_bullet.runner.result import Result
from coobs_bullet.runner.run import run
from coobs_bullet.workers.plugins import read_options
from coobs_bullet.world.loading import load_world_content


def _run(world: bytes, options: dict[str, str], attacker_options: dict[str, str], **settings: Any) -> Result:
    loaded = load_world_content(world)
    return run(loaded, options=read_options(options), attacker_options=read_options(attacker_options), **settings)


def metrics(**settings: Any) -> dict[str, Any]:
    return _run(**settings).metrics


def picture(**settings: Any) -> str:
    """map.png, in base 64. It is drawn within the worker's folder, which is removed however the worker ends."""
    with tempfile.TemporaryDirectory(dir=Path.cwd()) as folder:
        _run(**settings).render(path := Path(folder) / "map.png")
        return base64.b64encode(path.read_bytes()).decode()
