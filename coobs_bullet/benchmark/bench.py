"""`bench`: one policy on the frozen suite, run by the engine of sweeps."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path

from coobs_bullet.benchmark.entry_points import score_attacked_run, score_run
from coobs_bullet.benchmark.scores import Benchmark
from coobs_bullet.benchmark.suite import FULL, QUICK, SUITE_VERSION, list_suite_worlds
from coobs_bullet.errors import CoobsError
from coobs_bullet.files.arguments import parse_path
from coobs_bullet.files.atomic import PathLike
from coobs_bullet.runner.fleet import PolicyFactory
from coobs_bullet.runner.options import unquote_options
from coobs_bullet.sweeps.results import Row, Sweep, claim_folder, load_sweep, write_rows
from coobs_bullet.sweeps.sweep import make_grid, run_grid
from coobs_bullet.utils.progress import Progress, ignore_progress
from coobs_bullet.workers.engines import open_engine

_NAME = f"benchmark, suite {SUITE_VERSION}"


def bench(
    policy: str | type,
    out: PathLike,
    *,
    options: Mapping[str, object] | None = None,
    quick: bool = False,
    jobs: int | None = None,
    dask: str | None = None,
    progress: Progress = ignore_progress,
) -> Benchmark:
    """Score a policy on the benchmark's frozen suite of worlds.

    Each run is stored as it finishes, so the same call resumes a benchmark that was stopped.

    Args:
        policy: A name from `coobs list`, `file.py:Class`, `package.module:Class`, or a class from the top level of a
            .py file.
        out: The folder for results.csv and the stored runs. It must be new, empty or an earlier benchmark's.
        options: Keyword arguments for the policy's constructor.
        quick: Whether to run only two seeds, and only the attacker `oracle`.
        jobs: How many runs to make at a time on this machine. By default, one for each core.
        dask: The address of a Dask scheduler, whose workers then make the runs. It does not go with `jobs`.
        progress: Is called with the name and size of each stage, and returns what to call after each unit of it.

    Returns:
        The result, with a row for each run.

    Raises:
        CoobsError: The policy or an option is bad, `out` cannot be written, or the cluster fails.
    """
    folder = parse_path(out, "out")
    size = QUICK if quick else FULL
    PolicyFactory(policy, unquote_options(options))  # so that an error does not speak of a sweep file
    keys = {
        "worlds": [os.fspath(path) for path in list_suite_worlds()],
        "policies": [{"use": policy, "options": dict(options or {})}],
        "seeds": size.seeds,
    }
    with contextlib.closing(open_engine(jobs, dask)) as engine:
        grid = make_grid(keys, folder, sensing=None)
        _refuse_other_sweep(folder)
        claim_folder(folder)
        work = [
            case.make_job(score_attacked_run if case.seed < size.attacked_seeds else score_run) for case in grid.cases
        ]
        done = run_grid(grid, work, _NAME, folder, engine, progress)
    rows = [_finish_row(row, grid.world_names) for row in done.rows]
    write_rows(Sweep(done.name, [], rows), folder)
    return Benchmark(rows[0]["policy"], SUITE_VERSION, quick, rows)


def _refuse_other_sweep(folder: Path) -> None:
    """A benchmark's folder is a sweep's, so this keeps it from replacing the results of a real one."""
    try:
        name = load_sweep(folder).name
    except CoobsError:  # It has no results to lose.
        return
    if name != _NAME:
        raise CoobsError(f"{folder} holds the sweep {name!r}. Choose a folder that is new or empty.")


def _finish_row(row: Row, world_names: Mapping[str, str]) -> Row:
    bound = row.get("task_bound")
    share = 100 * row["tasks_fulfilled"] / bound if bound else None
    return row | {"world": world_names[row["world"]], "share_of_bound": share}
