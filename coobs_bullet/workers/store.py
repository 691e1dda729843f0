"""Finished jobs on disk, each whole, under its key."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from coobs_bullet.files.atomic import write_file
from coobs_bullet.utils.progress import Progress
from coobs_bullet.workers.engines import Engine
from coobs_bullet.workers.jobs import Job, JobResult

STORE_FORMAT = 1


class Store:
    """A folder of results, and an engine to run the jobs that it lacks. A job that failed is tried again next time.

    Attributes:
        run_count: How many jobs were not found, and so were run.
    """

    def __init__(self, folder: Path, engine: Engine) -> None:
        """Use a folder, which is made when the first result is written."""
        self._folder = folder
        self._engine = engine
        self.run_count = 0

    def outcomes(
        self, stage: str, jobs: Sequence[Job], blobs: Mapping[str, bytes], limit: float, progress: Progress
    ) -> list[JobResult]:
        """Run the jobs that are not stored, and return the results of all, in the order of the jobs.

        Args:
            stage: The name under which progress is reported.
            jobs: The jobs. Those with the same key run once.
            blobs: Each content that they need, by its digest.
            limit: The wall time that one job may take [s].
            progress: Is told of each job that has run.
        """
        results = {}
        missing = []
        for key, job in {job.key: job for job in jobs}.items():
            stored = self._read(key)
            if stored is None:
                missing.append(job)
            else:
                results[key] = stored
        if missing:
            advance = progress(stage, len(missing))
            with contextlib.closing(self._engine.run(missing, blobs, limit)) as finished:
                for job, result in finished:
                    if result.error is None:
                        self._write(job.key, result)
                    results[job.key] = result
                    self.run_count += 1
                    advance()
        return [results[job.key] for job in jobs]

    def _read(self, key: str) -> JobResult | None:
        """Return a stored result. One that is damaged counts as missing."""
        try:
            stored = json.loads((self._folder / f"{key}.json").read_bytes())
            return JobResult(stored["value"], seconds=stored["seconds"]) if stored["key"] == key else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def _write(self, key: str, result: JobResult) -> None:
        stored = {"format": STORE_FORMAT, "key": key, "seconds": result.seconds, "value": result.value}
        write_file(self._folder / f"{key}.json", json.dumps(stored).encode())
