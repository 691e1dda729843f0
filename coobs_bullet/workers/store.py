"""Finished jobs on disk, each whole, under its key."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from coobs_bullet.files.atomic import write_file
from coobs_bullet.utils.progress import Progress
from coobs_bullet.workers.engines import Engine
from coobs_bullet.workers.jobs import Job, Outcome

STORE_FORMAT = 1


class Store:
    """A failed job is not stored, so it is tried again. `ran` counts the jobs that were not found."""

    def __init__(self, folder: Path, engine: Engine) -> None:
        self._folder = folder
        self._engine = engine
        self.ran = 0

    def outcomes(
        self, stage: str, jobs: Sequence[Job], blobs: Mapping[str, bytes], limit: float, progress: Progress
    ) -> list[Outcome]:
        """In the order of the jobs. Only those that are missing run."""
        unique = {job.key: job for job in jobs}
        known = {key: outcome for key in unique if (outcome := self._read(key))}
        if missing := [job for key, job in unique.items() if key not in known]:
            advance = progress(stage, len(missing))
            with contextlib.closing(self._engine.run(missing, blobs, limit)) as finished:
                for job, outcome in finished:
                    if outcome.error is None:
                        self._write(job.key, outcome)
                    known[job.key] = outcome
                    self.ran += 1
                    advance()
        return [known[job.key] for job in jobs]

    def _read(self, key: str) -> Outcome | None:
        try:
            stored = json.loads((self._folder / f"{key}.json").read_bytes())
            return Outcome(stored["value"], None, stored["seconds"]) if stored["key"] == key else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def _write(self, key: str, outcome: Outcome) -> None:
        stored = {"format": STORE_FORMAT, "key": key, "seconds": outcome.seconds, "value": outcome.value}
        write_file(self._folder / f"{key}.json", json.dumps(stored).encode())
