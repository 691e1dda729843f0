"""`coobs sweep`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coobs_bullet.cli import common

if TYPE_CHECKING:
    from coobs_bullet.sweeps.results import Sweep


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A sweep file; see docs/sweeps.md.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder, or that of a sweep to resume.")],
    jobs: common.Jobs = None,
    dask: common.DaskAddress = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write only the rows.")] = False,
    as_json: common.AsJson = False,
) -> None:
    """Run many worlds, policies and seeds, and write a table and a report. Exits 1 if any run failed."""
    from coobs_bullet.sweeps.sweep import sweep

    with common.stop_on_signals(out), common.progress_bars() as progress:
        done = sweep(file, out, jobs=jobs, dask=dask, report=not no_report, progress=progress)
    if as_json:
        common.print_json({"runs": len(done.rows), "ran": done.ran, "failed": len(done.failed), "out": str(out)})
    else:
        _print_summary(done)
        print(f"Saved in {out}: results.csv{'' if no_report else ', report.html and plots'}.")
    raise typer.Exit(1 if done.failed else 0)


def _print_summary(done: Sweep) -> None:
    from coobs_bullet.sweeps.estimates import estimate, grouped

    metrics = ("tasks_fulfilled", "exposed_gaps", "coobservations_missed", "attacks_undetected")
    lines = [("world", "policy", "attacker", *(metric.replace("_", " ") for metric in metrics))]
    for labels, rows in grouped(done.rows, "world", "policy", "attacker").items():
        means = (estimate(rows, metric) for metric in metrics)
        lines.append((*labels, *(mean.text() if mean else "-" for mean in means)))
    common.print_table(lines, indent="")
    print(f"Means per run, with 95% intervals over seeds. {done.ran} runs were made, for {len(done.rows)} rows.")
    if done.failed:
        first = done.failed[0]
        print(f"{len(done.failed)} FAILED; run the sweep again to retry them. The first: {first['error']}")
        print(f"To repeat it: {first['command']}")
