"""What a sweep asks its workers to do."""

from __future__ import annotations

import base64
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import Any

from coobs_bullet.runner.run import run
from coobs_bullet.sweeps.grid import WORLD_FILE
from coobs_bullet.world.loading import load_world
from coobs_bullet.world.world import World


@lru_cache(maxsize=2)
def _world(content: bytes) -> World:
    """Runs of one world follow each other, and share its slots and roadmap."""
    return load_world(WORLD_FILE)


def metrics(**settings: Any) -> dict[str, Any]:
    return run(_world(Path(WORLD_FILE).read_bytes()), **settings).metrics


def picture(**settings: Any) -> str:
    """map.png, in base 64."""
    with tempfile.TemporaryDirectory() as folder:
        run(_world(Path(WORLD_FILE).read_bytes()), **settings).render(path := Path(folder) / "map.png")
        return base64.b64encode(path.read_bytes()).decode()
