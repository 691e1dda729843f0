"""`coobs bench`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coobs_bullet.cli import arguments
from coobs_bullet.cli.exiting import FAILURE_STATUS, stop_on_signals
from coobs_bullet.cli.output import print_json, print_table, show_progress, wrap_headings
from coobs_bullet.files.escaping import make_file_name

if TYPE_CHECKING:
    from coobs_bullet.benchmark.scores import Benchmark

_Policy = Annotated[
    str, typer.Argument(metavar="POLICY", help="A name from `coobs list`, file.py:Class or package.module:Class.")
]
_Quick = Annotated[bool, typer.Option("--quick", help="Run two seeds in place of eight, and only the attacker oracle.")]
_OutFolder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder for the runs, from which it resumes. By default, runs/bench-POLICY."),
]


def run_benchmark(
    policy: _Policy,
    option: arguments.Options = None,
    quick: _Quick = False,
    out: _OutFolder = None,
    jobs: arguments.Jobs = None,
    dask: arguments.DaskAddress = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Score a policy on a frozen suite of twelve worlds, so that its numbers can be compared with those of others.

    It prints the tasks served as a share of a clairvoyant bound, what they cost, and every violation. A policy with an
    exposed gap or an undetected attack is insecure, whatever it serves.

    The exit status is 0 if the policy is secure, 1 if it is not or a run failed, 2 on bad input, 130 after Ctrl-C and
    143 after SIGTERM.
    """
    from coobs_bullet.benchmark.bench import bench
    from coobs_bullet.benchmark.scores import compute_scores
    from coobs_bullet.runner.plugins import split_spec

    out = out or Path("runs", f"bench-{make_file_name(split_spec(policy).name)}")
    options = arguments.parse_pairs(option, "--option")
    with stop_on_signals(out), show_progress() as progress:
        done = bench(policy, out, options=options, quick=quick, jobs=jobs, dask=dask, progress=progress)
    if as_json:
        scores = {
            name: {metric: mean and mean._asdict() for metric, mean in score.means.items()} | score.totals
            for name, score in compute_scores(done.rows).items()
        }
        facts = {"policy": done.policy, "suite": done.suite, "quick": done.quick, "secure": done.secure}
        print_json(facts | {"failed": len(done.failed), "scores": scores, "out": str(out)})
    else:
        _print_scores(done)
        print(f"Each run is in {out / 'results.csv'}.")
    if not done.secure:
        raise typer.Exit(FAILURE_STATUS)


def _print_scores(done: Benchmark) -> None:
    from coobs_bullet.benchmark.scores import MEANS, TOTALS, compute_scores

    print(f"{done.policy} on suite {done.suite}{', quick' if done.quick else ''}")
    rows = wrap_headings(["world", *MEANS.values(), *TOTALS.values()])
    for name, score in compute_scores(done.rows).items():
        rows.append(
            [name, *("-" if mean is None else mean.text() for mean in score.means.values()), *score.totals.values()]
        )
    print_table(rows, indent="")
    trespasses = sum(row["attacks_detected"] + row["attacks_undetected"] for row in done.rows if row["status"] == "ok")
    print(
        f"The first four are means with 95% intervals over seeds, and the others are totals over "
        f"{len(done.rows)} runs. Attackers trespassed {trespasses} times."
    )
    print(f"Verdict: {_state_verdict(done)}")


def _state_verdict(done: Benchmark) -> str:
    if done.failed:
        first = done.failed[0]
        repeat = f"To repeat it: {first['command']}"
        return f"NO RESULT, since {len(done.failed)} runs failed. The first: {first['error']}\n{repeat}"
    if done.secure:
        return "secure. No gap was exposed, and no attack went undetected."
    first = next(row for row in done.rows if row["exposed_gaps"] or row["attacks_undetected"])
    return f"INSECURE, whatever it serves. To see the first run with an opening: {first['command']}"
