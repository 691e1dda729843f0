"""The benchmark's worlds, seeds and attacks. A suite never changes once it is released: a change is a new suite."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from coobs_bullet.utils.resources import WORLDS

SUITE_VERSION = 1
SUITE_FOLDER = WORLDS / f"bench-{SUITE_VERSION}"
LIAR_EFFORT = 24


class Size(NamedTuple):
    """How much of the suite is run.

    Attributes:
        seeds: The number of honest runs of each world. `oracle` looks for an opening in each.
        attacked_seeds: In so many of those, `liar` and `forced` attack too.
    """

    seeds: int
    attacked_seeds: int


FULL = Size(seeds=8, attacked_seeds=2)
QUICK = Size(seeds=2, attacked_seeds=0)


def list_suite_worlds() -> list[Path]:
    """Return the files of the suite's worlds."""
    return sorted(SUITE_FOLDER.glob("*.yaml"))
