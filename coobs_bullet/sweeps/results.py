"""A sweep's rows, and the folder that holds them."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.atomic import PARTIAL, PathLike, write_file, write_file_atomically
from coobs_bullet.files.escaping import write_csv
from coobs_bullet.sweeps.schema import SWEEP_FORMAT
from coobs_bullet.workers.jobs import versions

MARKER = "sweep.json"
LABELS = ("world", "policy", "seed", "attacker")
Row = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Sweep:
    """`rows` are those of results.csv, with None for an empty cell. `ran` counts the runs made by this call."""

    name: str
    varied: list[str]
    rows: list[Row]
    ran: int = 0

    def __repr__(self) -> str:
        return f"<Sweep {self.name!r}: {len(self.rows)} runs, {len(self.failed)} failed>"

    @property
    def failed(self) -> list[Row]:
        return [row for row in self.rows if row["status"] != "ok"]

    @property
    def finished(self) -> list[Row]:
        return [row for row in self.rows if row["status"] == "ok"]


def _write_marker(folder: Path, **facts: Any) -> None:
    write_file(folder / MARKER, json.dumps({"format": SWEEP_FORMAT, **facts}, ensure_ascii=False).encode())


def claim_folder(folder: Path) -> None:
    """The folder must be new, empty or a sweep's. It is proved writable now, not after the work."""
    if (folder / MARKER).is_file():
        _read_marker(folder)
        write_file(folder / MARKER, (folder / MARKER).read_bytes())
        return
    try:
        present = sorted(path.name for path in folder.iterdir()) if os.path.lexists(folder) else []
    except OSError as error:
        raise CoobsError(f"{folder}: cannot be used: {error.strerror}. Choose a folder that is new or empty.") from None
    for name in present:
        if not name.startswith(PARTIAL):
            raise CoobsError(f"{folder} holds other files, such as {name}. Choose a folder that is new or empty.")
    _write_marker(folder)


def save(sweep: Sweep, folder: Path) -> None:
    _write_marker(folder, name=sweep.name, varied=sweep.varied, versions=versions(), rows=sweep.rows)
    with write_file_atomically(folder / "results.csv", overwrite=True) as draft:
        write_csv(draft, list(sweep.rows[0]), (list(row.values()) for row in sweep.rows))


def remove_report(folder: Path) -> None:
    """An earlier one would no longer match the rows."""
    plots = (path for suffix in ("png", "pdf") for path in folder.glob(f"plots/[0-9]*-*.{suffix}"))
    for path in (folder / "report.html", *plots):
        path.unlink(missing_ok=True)


def _read_marker(folder: Path) -> dict[str, Any]:
    try:
        stored = json.loads((folder / MARKER).read_bytes())
        number = stored["format"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise CoobsError(f"{folder} is not a sweep's folder: its {MARKER} is missing or damaged.") from None
    if number != SWEEP_FORMAT:
        cause = f"this version reads format {SWEEP_FORMAT}, not {number!r}"
        raise CoobsError(f"{folder / MARKER}: {cause}. Upgrade coobs-bullet.")
    return stored


def load_sweep(path: PathLike) -> Sweep:
    """Read the rows of the last sweep that ran to its end in a folder."""
    stored = _read_marker(Path(path))
    if not {"name", "varied", "rows"} <= stored.keys():
        raise CoobsError(f"the sweep in {path} has not run to its end. Run it again, and it resumes.")
    return Sweep(stored["name"], stored["varied"], stored["rows"])
