"""`sweep`: from a sweep file to its results and its report."""

from __future__ import annotations

import contextlib
import inspect
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.arguments import parse_name_list, parse_path
from coobs_bullet.files.atomic import PathLike, write_file
from coobs_bullet.files.document import read_document
from coobs_bullet.files.sections import make_document
from coobs_bullet.sweeps.entry_points import compute_run_metrics, draw_run
from coobs_bullet.sweeps.grid import ParameterGrid
from coobs_bullet.sweeps.measures import parse_metrics
from coobs_bullet.sweeps.results import Row, Sweep, claim_folder, remove_report, write_rows
from coobs_bullet.sweeps.schema import is_option_path
from coobs_bullet.sweeps.summary import Summary
from coobs_bullet.sweeps.summary_files import write_summary_files
from coobs_bullet.utils.progress import Progress, ignore_progress
from coobs_bullet.workers.engines import Engine, open_engine
from coobs_bullet.workers.jobs import Job, JobResult
from coobs_bullet.workers.store import Store
from coobs_bullet.world.sensing_files import SensingLike, load_sensing

_DRAWING_TIME_S = 120  # added to the time limit of a run that is also drawn
_UNLISTED_METRICS = ("format", "complete")
_WALL_TIME_DECIMALS = 3


def sweep(
    file: PathLike | Mapping[str, object],
    out: PathLike,
    *,
    jobs: int | None = None,
    dask: str | None = None,
    report: bool = True,
    progress: Progress = ignore_progress,
    sensing: SensingLike | None = None,
    metrics: str | Sequence[str] = (),
) -> Sweep:
    """Run every combination of worlds, policies, attackers, seeds and varied values, and write the results.

    Each run is made in a worker process, and is stored as it finishes. So the same call resumes a sweep that was
    stopped, and after an edit it repeats only the runs that the edit bears on. A run that raises, passes the time limit
    or crashes becomes a row in `Sweep.failed`, and the others go on.

    Args:
        file: The path of a sweep file, or a mapping with its keys. In a mapping, paths are relative to the present
            folder, and a policy or an attacker may be a class from the top level of a .py file.
        out: The folder for the tables, the report and the stored runs. It must be new, empty or a sweep's.
        jobs: How many runs to make at a time on this machine. By default, one for each core.
        dask: The address of a Dask scheduler, whose workers then make the runs. It does not go with `jobs`.
        report: Whether to write report.html and its plots.
        progress: Is called with the name and size of each stage, and returns what to call after each unit of it.
        sensing: A shipped sensor's name, a sensor file's path, or its keys. It replaces the whole `sensing` of every
            world, and any that the file gives under `set`. Keys such as `sensing.rate` are set on top of it.
        metrics: The metrics of the summary and the plots, in place of the file's `metrics`.

    Returns:
        The sweep, with a row for each run.

    Raises:
        CoobsError: The input is bad, which is found before any run starts. Or `out` cannot be written, or the cluster
            fails.
    """
    return summarise_sweep(file, parse_path(out, "out"), jobs, dask, report, progress, sensing, metrics).sweep


def summarise_sweep(
    file: PathLike | Mapping[str, object],
    folder: Path,
    jobs: int | None,
    dask: str | None,
    report: bool,
    progress: Progress,
    sensing: SensingLike | None,
    metrics: str | Sequence[str],
) -> Summary:
    """Do as `sweep` does, and return the sweep with its summary."""
    chosen = parse_metrics(parse_name_list(metrics, "metrics"))
    with contextlib.closing(open_engine(jobs, dask)) as engine:
        grid = make_grid(file, folder, sensing)
        claim_folder(folder)
        default_name = "sweep" if isinstance(file, Mapping) else Path(file).stem
        work = [case.make_job(compute_run_metrics) for case in grid.cases]
        done = run_grid(grid, work, grid.spec.name or default_name, folder, engine, progress)
        summary = Summary(done, chosen or grid.metrics, grid.world_names)
        write_rows(done, folder)
        write_summary_files(summary, folder)
        remove_report(folder)
        if not report:
            return summary
        # This is imported only when it is needed, since Matplotlib is slow to load.
        from coobs_bullet.sweeps.report import find_worst_runs, write_report

        pictures = _draw_runs(grid, find_worst_runs(done), folder, engine, progress)
    write_report(summary, grid.spec.name, pictures, folder)
    return summary


def make_grid(file: PathLike | Mapping[str, object], out: Path, sensing: SensingLike | None) -> ParameterGrid:
    """Read a sweep file or a mapping with its keys, and check all of its runs."""
    sensor = None if sensing is None else load_sensing(sensing)
    if isinstance(file, Mapping):
        keys = {key: _replace_classes(value) for key, value in file.items()}
        return ParameterGrid(make_document(keys, "the sweep"), Path(), out, sensor)
    path = parse_path(file, "file")
    return ParameterGrid(read_document(path, is_option=is_option_path), path.parent, out, sensor)


def _replace_classes(value: object) -> object:
    """Replace each class in a value with the name by which a worker can load it."""
    if isinstance(value, Mapping):
        return {key: _replace_classes(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_replace_classes(item) for item in value]
    return _name_class(value) if inspect.isclass(value) else value


def _name_class(cls: type) -> str:
    module = inspect.getmodule(cls)
    name = cls.__qualname__
    path = str(getattr(module, "__file__", ""))
    if getattr(module, name, None) is not cls or not path.endswith(".py"):
        raise CoobsError(f"workers cannot load the class {name}. Put it at the top level of a .py file.")
    is_in_package = "." in cls.__module__
    place = cls.__module__ if is_in_package else os.path.relpath(path)
    return f"{place}:{name}"


def run_grid(
    grid: ParameterGrid, jobs: Sequence[Job], name: str, folder: Path, engine: Engine, progress: Progress
) -> Sweep:
    """Run one job for each of a grid's cases, and return a row for each with the metrics that its job gave."""
    blobs = grid.bundle.blobs
    for world in {case.world for case in grid.cases}:
        write_file(world.get_path(folder), blobs[world.digest])
    store = Store(folder / "runs", engine)
    results = store.outcomes("running", jobs, blobs, grid.spec.time_limit, progress)
    return Sweep(name, grid.varied, _make_rows(grid, results, folder), store.run_count)


def _draw_runs(
    grid: ParameterGrid, indices: list[int], folder: Path, engine: Engine, progress: Progress
) -> dict[int, JobResult]:
    """Return the pictures of some runs, by the index of their row."""
    jobs = [grid.cases[index].make_job(draw_run) for index in indices]
    limit = grid.spec.time_limit + _DRAWING_TIME_S
    pictures = Store(folder / "pictures", engine).outcomes(
        "drawing the worst runs", jobs, grid.bundle.blobs, limit, progress
    )
    return dict(zip(indices, pictures, strict=True))


def _make_rows(grid: ParameterGrid, results: list[JobResult], folder: Path) -> list[Row]:
    # Some metrics exist only in some worlds, such as those with a real sensor.
    all_names = dict.fromkeys(name for result in results for name in result.value or ())
    metric_names = [name for name in all_names if name not in _UNLISTED_METRICS]
    rows = []
    for case, result in zip(grid.cases, results, strict=True):
        metrics = result.value or {}
        row = {
            **case.labels,
            "status": "ok" if result.error is None else "failed",
            **{name: metrics.get(name) for name in metric_names},
            "error": result.error,
            "wall_seconds": round(result.seconds, _WALL_TIME_DECIMALS),
            "command": case.format_command(folder, grid.bundle.folder),
        }
        rows.append(row)
    return rows
