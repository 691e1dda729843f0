"""`coobs sweep`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coobs_bullet.cli import arguments
from coobs_bullet.cli.exiting import FAILURE_STATUS, stop_on_signals
from coobs_bullet.cli.output import print_json, print_table, show_progress, wrap_headings

if TYPE_CHECKING:
    from coobs_bullet.sweeps.summary import Summary

_MOST_LINES = 60  # A longer table is averaged over the varied keys.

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
    bool, typer.Option("--no-report", help="Write only the tables, without report.html and its plots.")
]
_Metrics = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAMES",
        help="The metrics of the summary and the plots, with commas between them, as in share_served,collisions. "
        "Changing them repeats no run.",
    ),
]


def run_sweep(
    file: _SweepFile,
    out: _OutFolder,
    sensing: arguments.SensingName = None,
    metrics: _Metrics = None,
    jobs: arguments.Jobs = None,
    dask: arguments.DaskAddress = None,
    no_report: _NoReport = False,
    as_json: arguments.AsJson = False,
) -> None:
    """Run every combination in a sweep file, and write a report.

    It writes results.csv with a row for each run, the means as summary.csv and summary.tex, and report.html. Each run
    is stored as it finishes, so the same command resumes a sweep that was stopped, and after an edit it repeats only
    the runs that the edit bears on.

    The exit status is 0 if every run finished, whatever its score. It is 1 if a run raised, crashed or passed the time
    limit, 2 on bad input, a full disk or a lost cluster, 130 after Ctrl-C and 143 after SIGTERM.
    """
    from coobs_bullet.sweeps.sweep import summarise_sweep

    with stop_on_signals(out), show_progress() as progress:
        summary = summarise_sweep(file, out, jobs, dask, not no_report, progress, sensing, metrics or ())
    done = summary.sweep
    if as_json:
        print_json({"runs": len(done.rows), "ran": done.ran, "failed": len(done.failed), "out": str(out)})
    else:
        _print_summary(summary)
        report = "" if no_report else "report.html, plots, "
        print(f"Saved in {out}: {report}results.csv, summary.csv and summary.tex.")
    if done.failed:
        raise typer.Exit(FAILURE_STATUS)


def _print_summary(summary: Summary) -> None:
    from coobs_bullet.sweeps.measures import MEASURES

    done = summary.sweep
    is_pooled = bool(done.varied) and sum(len(table.lines) for table in summary.tables) > _MOST_LINES
    tables = summary.compare((), summary.metrics) if is_pooled else summary.tables
    titles = [MEASURES[metric].title.lower() for metric in summary.metrics]
    rows = wrap_headings([*tables[0].labels, "policy", *titles])
    for table in tables:
        for line in table.lines:
            means = ["-" if mean is None else mean.text() for mean in line.means.values()]
            rows.append([*table.labels.values(), line.policy, *means])
    print_table(rows, indent="")
    print(f"Means per run, with 95% intervals over seeds. {done.ran} runs were made, for {len(done.rows)} results.")
    if is_pooled:
        print(f"Each line is averaged over all values of {', '.join(done.varied)}. summary.csv has a line for each.")
    if done.failed:
        first = done.failed[0]
        print(f"{len(done.failed)} FAILED; run the sweep again to retry them. The first: {first['error']}")
        print(f"To repeat it: {first['command']}")
