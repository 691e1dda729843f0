"""`coobs sweep`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coobs_bullet.cli import arguments
from coobs_bullet.cli.exiting import FAILURE_STATUS, stop_on_signals
from coobs_bullet.cli.output import print_json, print_table, show_progress

if TYPE_CHECKING:
    from coobs_bullet.sweeps.results import Sweep

_GROUP_COLUMNS = ("world", "policy", "attacker")
_SHOWN_METRICS = ("tasks_fulfilled", "exposed_gaps", "coobservations_missed", "attacks_undetected")

_SweepFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="A sweep file: YAML that lists the worlds, policies, attackers, seeds and values to vary."
    ),
]
_OutFolder = Annotated[
    Path,
    typer.Option(metavar="DIR", help="The folder for the results: a new or empty one, or that of a sweep to resume."),
]
_NoReport = Annotated[
    bool, typer.Option("--no-report", help="Write only the table of results, without report.html and its plots.")
]


def run_sweep(
    file: _SweepFile,
    out: _OutFolder,
    sensing: arguments.SensingName = None,
    jobs: arguments.Jobs = None,
    dask: arguments.DaskAddress = None,
    no_report: _NoReport = False,
    as_json: arguments.AsJson = False,
) -> None:
    """Run every combination in a sweep file, and write a report.

    It writes results.csv, with a row for each run, and report.html. Each run is stored as it finishes, so the same
    command resumes a sweep that was stopped, and after an edit it repeats only the runs that the edit bears on.

    The exit status is 0 if every run finished, whatever its score. It is 1 if a run raised, crashed or passed the time
    limit, 2 on bad input, a full disk or a lost cluster, 130 after Ctrl-C and 143 after SIGTERM.
    """
    from coobs_bullet.sweeps.sweep import sweep

    with stop_on_signals(out), show_progress() as progress:
        done = sweep(file, out, jobs=jobs, dask=dask, report=not no_report, progress=progress, sensing=sensing)
    if as_json:
        print_json({"runs": len(done.rows), "ran": done.ran, "failed": len(done.failed), "out": str(out)})
    else:
        _print_summary(done)
        files = "results.csv" if no_report else "results.csv, report.html and plots"
        print(f"Saved in {out}: {files}.")
    if done.failed:
        raise typer.Exit(FAILURE_STATUS)


def _print_summary(done: Sweep) -> None:
    from coobs_bullet.sweeps.estimates import estimate, grouped

    table: list[list[object]] = [[column.replace("_", " ") for column in (*_GROUP_COLUMNS, *_SHOWN_METRICS)]]
    for labels, rows in grouped(done.rows, *_GROUP_COLUMNS).items():
        means = [estimate(rows, metric) for metric in _SHOWN_METRICS]
        table.append([*labels, *("-" if mean is None else mean.text() for mean in means)])
    print_table(table, indent="")
    print(f"Means per run, with 95% intervals over seeds. {done.ran} runs were made, for {len(done.rows)} rows.")
    if done.failed:
        first = done.failed[0]
        print(f"{len(done.failed)} FAILED; run the sweep again to retry them. The first: {first['error']}")
        print(f"To repeat it: {first['command']}")
