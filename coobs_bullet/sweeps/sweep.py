"""`sweep`: from a sweep file to its results and its report."""

from __future__ import annotations

import contextlib
import inspect
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.atomic import PathLike, write_file
from coobs_bullet.files.document import read_document
from coobs_bullet.files.sections import make_document
from coobs_bullet.sweeps import results
from coobs_bullet.sweeps.grid import ParameterGrid
from coobs_bullet.sweeps.results import Row, Sweep
from coobs_bullet.sweeps.schema import is_option_path
from coobs_bullet.utils.progress import Progress, ignore_progress
from coobs_bullet.workers.engines import open_engine
from coobs_bullet.workers.jobs import Outcome
from coobs_bullet.workers.store import Store


def sweep(
    file: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    jobs: int | None = None,
    dask: str | None = None,
    report: bool = True,
    progress: Progress = ignore_progress,
) -> Sweep:
    """Run what is missing of a sweep file, or of a mapping with its keys, and write the results to `out`.

    A run that fails becomes a row in `failed`. Raises `CoobsError` on bad input, before any run.
    """
    folder = Path(out)
    with contextlib.closing(open_engine(jobs, dask)) as engine:
        grid = _grid(file, folder)
        limit, blobs = grid.spec.time_limit, grid.bundle.blobs
        results.claim_folder(folder)
        for world in {case.world for case in grid.cases}:
            write_file(folder / "worlds" / world.file, blobs[world.content])
        store = Store(folder / "runs", engine)
        outcomes = store.outcomes("running", [case.job("metrics") for case in grid.cases], blobs, limit, progress)
        name = grid.spec.name or ("sweep" if isinstance(file, Mapping) else Path(file).stem)
        done = Sweep(name, grid.varied, _rows(grid, outcomes, folder), store.ran)
        results.save(done, folder)
        results.remove_report(folder)
        if not report:
            return done
        from coobs_bullet.sweeps.report import worst_runs, write_report

        worst = worst_runs(done)
        wanted = [grid.cases[index].job("picture") for index in worst]
        drawn = Store(folder / "pictures", engine).outcomes(
            "drawing the worst runs", wanted, blobs, limit + 120, progress
        )
    write_report(done, dict(zip(worst, drawn, strict=True)), folder)
    return done


def _grid(file: PathLike | Mapping[str, Any], out: Path) -> ParameterGrid:
    if not isinstance(file, Mapping):
        return ParameterGrid(read_document(Path(file), is_option=is_option_path), Path(file).parent, out)
    return ParameterGrid(make_document(_named(file), "the sweep"), Path(), out)


def _named(value: Any) -> Any:
    """Workers load a class from its file."""
    if isinstance(value, Mapping):
        return {key: _named(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_named(item) for item in value]
    if not inspect.isclass(value):
        return value
    module, name = inspect.getmodule(value), value.__qualname__
    path = str(getattr(module, "__file__", ""))
    if getattr(module, name, None) is not value or not path.endswith(".py"):
        raise CoobsError(f"workers cannot load the class {name}. Put it at the top level of a .py file.")
    return f"{value.__module__ if '.' in value.__module__ else os.path.relpath(path)}:{name}"


def _rows(grid: ParameterGrid, outcomes: list[Outcome], folder: Path) -> list[Row]:
    names: Row = next((outcome.value for outcome in outcomes if outcome.value), {})
    metrics = [name for name in names if name not in ("format", "complete")]
    return [
        case.labels
        | {"status": "ok" if outcome.error is None else "failed"}
        | {name: (outcome.value or {}).get(name) for name in metrics}
        | {"error": outcome.error, "wall_seconds": round(outcome.seconds, 3)}
        | {"command": case.command(folder, grid.bundle.folder)}
        for case, outcome in zip(grid.cases, outcomes, strict=True)
    ]
