"""A sweep's rows, and the folder that holds them."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.arguments import parse_path
from coobs_bullet.files.atomic import PathLike, write_file, write_file_atomically
from coobs_bullet.files.escaping import write_csv
from coobs_bullet.files.formats import MARKER_ERRORS, FolderFormat, list_entries, refuse_other_files
from coobs_bullet.sweeps.schema import SWEEP_FORMAT
from coobs_bullet.utils.json_value import JsonValue
from coobs_bullet.workers.jobs import collect_versions

SWEEP_FOLDER = FolderFormat(marker="sweep.json", number=SWEEP_FORMAT)
SUMMARY_CSV = "summary.csv"
SUMMARY_TEX = "summary.tex"
LABELS = ("world", "policy", "seed", "attacker")

Cell = bool | int | float | str | None
Row = dict[str, Any]
"""One run's cells, by the name of the column. Which kind of `Cell` each is depends on the column."""


@dataclass(frozen=True, repr=False)
class Sweep:
    """A finished sweep, as `sweep` and `load_sweep` return it.

    Attributes:
        name: The sweep's name, which is the title of its report.
        varied: The names of the columns of the varied keys.
        rows: A dict for each run, as in results.csv, with None for an empty cell. Its keys are `world`, `policy`,
            `seed`, `attacker`, the varied keys, `status` ("ok" or "failed"), every metric, `error`, `wall_seconds` [s]
            and the `command` that repeats the run.
        ran: How many runs this call made. The others were found in the folder. It is 0 after `load_sweep`.
    """

    name: str
    varied: list[str]
    rows: list[Row]
    ran: int = 0

    def __repr__(self) -> str:
        return f"<Sweep {self.name!r}: {len(self.rows)} runs, {len(self.failed)} failed>"

    @property
    def failed(self) -> list[Row]:
        """The rows of the runs that raised, passed the time limit or crashed. Each has the reason in `error`."""
        return [row for row in self.rows if row["status"] != "ok"]

    @property
    def finished(self) -> list[Row]:
        """The rows of the runs that reached their end, whatever they scored."""
        return [row for row in self.rows if row["status"] == "ok"]


def claim_folder(folder: Path) -> None:
    """Mark a folder as a sweep's. Raise `CoobsError` unless it is new, empty or a sweep's, and can be written."""
    if SWEEP_FOLDER.has_marker(folder):
        _read_marker(folder)
        marker = folder / SWEEP_FOLDER.marker
        write_file(marker, marker.read_bytes())  # learn now, not after the work, that nothing can be written there
        return
    try:
        present = list_entries(folder) if os.path.lexists(folder) else []
    except OSError as error:
        raise CoobsError(f"{folder}: cannot be used: {error.strerror}. Choose a folder that is new or empty.") from None
    refuse_other_files(folder, present)
    SWEEP_FOLDER.write_marker(folder, {})


def write_rows(sweep: Sweep, folder: Path) -> None:
    """Write sweep.json and results.csv."""
    SWEEP_FOLDER.write_marker(
        folder, {"name": sweep.name, "varied": sweep.varied, "versions": collect_versions(), "rows": sweep.rows}
    )
    with write_file_atomically(folder / "results.csv", overwrite=True) as draft:
        write_csv(draft, list(sweep.rows[0]), (list(row.values()) for row in sweep.rows))


def remove_report(folder: Path) -> None:
    """Remove an earlier report with its plots and replays, which would no longer match the rows."""
    parts = [
        *folder.glob("plots/[0-9]*-*.png"),
        *folder.glob("plots/[0-9]*-*.pdf"),
        *folder.glob("replays/worst-?.html"),
    ]
    for path in (folder / "report.html", *parts):
        path.unlink(missing_ok=True)


def load_sweep(path: PathLike) -> Sweep:
    """Read the rows of the last sweep that ran to its end in a folder.

    Args:
        path: A folder that `coobs sweep` or `sweep` wrote, with this version or an earlier one.

    Returns:
        The sweep's name, varied keys and rows.

    Raises:
        CoobsError: The folder is not a sweep's, no sweep has run to its end there, or its format is a later one.
    """
    stored = _read_marker(parse_path(path, "path"))
    if not {"name", "varied", "rows"} <= stored.keys():
        raise CoobsError(f"the sweep in {path} has not run to its end. Run it again, and it resumes.")
    return Sweep(cast(str, stored["name"]), cast(list[str], stored["varied"]), cast(list[Row], stored["rows"]))


def _read_marker(folder: Path) -> dict[str, JsonValue]:
    try:
        return SWEEP_FOLDER.read_marker(folder)
    except MARKER_ERRORS:
        cause = f"its {SWEEP_FOLDER.marker} is missing or damaged"
        raise CoobsError(f"{folder} is not a sweep's folder: {cause}.") from None
