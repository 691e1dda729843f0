"""report.html: one file that opens offline."""

from __future__ import annotations

import base64
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2
import matplotlib
from matplotlib.figure import Figure

from coobs_bullet.files.atomic import write_file
from coobs_bullet.files.escaping import make_file_name
from coobs_bullet.rendering.fonts import use_fonts_for
from coobs_bullet.sweeps.estimates import Estimate, estimate, group_by_name, grouped, paired
from coobs_bullet.sweeps.plots import make_plots
from coobs_bullet.sweeps.results import LABELS, Cell, Row, Sweep
from coobs_bullet.workers.jobs import JobResult

_MAX_SHOWN_ROWS = 5000
_MAX_WORST_RUNS = 4
_PLOT_DPI = 130
_TRUETYPE = 42  # Matplotlib's code for the kind of PDF font that publishers accept
# From the gravest down.
_VIOLATIONS = ("attacks_undetected", "exposed_gaps", "coobservations_missed", "regroups_missed", "collisions")
_HEADLINE_TITLES = {
    "tasks_total": "Tasks that appeared",
    "tasks_fulfilled": "Tasks fulfilled",
    "exposed_gaps": "Exposed gaps",
    "coobservations_missed": "Co-observations missed",
    "regroups_missed": "Regroups missed",
    "alarms": "Alarms",
    "collisions": "Collisions",
}
_ATTACK_TITLES = {"attacks_detected": "Attacks detected", "attacks_undetected": "Attacks undetected"}
_DETAIL_TITLES = {
    "response_time": "Response time (s)",
    "distance": "Distance (m)",
    "tracking_error": "Tracking error (m)",
    "min_clearance": "Smallest clearance (m)",
    "regroup_margin": "Regroup margin (s)",
    "coverage": "Map coverage",
    "rounds_to_commit": "Rounds to commit",
    "messages": "Messages",
    "relaxed_solves": "Relaxed solves",
}


class _MetricLine(NamedTuple):
    """One metric in a comparison: each policy's mean, and each later policy's paired difference from the first."""

    title: str
    means: list[Estimate | None]
    differences: list[Estimate | None]


class _RunCount(NamedTuple):
    finished: int
    total: int


class _Comparison(NamedTuple):
    """The table of policies for one world and one attacker."""

    world: Cell
    attacker: Cell
    policies: list[str]
    counts: list[_RunCount]
    lines: list[_MetricLine]


class _EmbeddedPlot(NamedTuple):
    """A plot in the page, with its PNG in base 64."""

    heading: str
    png: str


def find_worst_runs(sweep: Sweep) -> list[int]:
    """Return the indices of the worst rows, the worst first, with at most one for each world and policy."""
    finished = [index for index, row in enumerate(sweep.rows) if row["status"] == "ok"]
    worst: dict[tuple[str, str], int] = {}
    for index in sorted(finished, key=lambda index: _measure_harm(sweep.rows[index]), reverse=True):
        row = sweep.rows[index]
        worst.setdefault((row["world"], row["policy"]), index)
    return list(worst.values())[:_MAX_WORST_RUNS]


def write_report(sweep: Sweep, pictures: Mapping[int, JobResult], folder: Path) -> None:
    """Write report.html and the folder of plots. `pictures` are those of the worst runs, by the index of their row."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(cell=_format_cell, harm=_describe_harm)
    page = environment.get_template("report.html").render(
        sweep=sweep,
        labels=(*LABELS, *sweep.varied),
        seeds=len(grouped(sweep.rows, "seed")),
        comparisons=_compare_policies(sweep),
        plots=_write_plots(sweep, folder / "plots"),
        worst=[(sweep.rows[index], picture) for index, picture in pictures.items()],
        failures=list(grouped(sweep.failed, "error").values()),
        columns=[column for column in sweep.rows[0] if column not in ("error", "command")],
        shown=sweep.rows[:_MAX_SHOWN_ROWS],
    )
    write_file(folder / "report.html", page.encode(errors="replace"))


def _measure_harm(row: Row) -> tuple[int, ...]:
    """Return a key that sorts runs by their violations, and then by the tasks that they left unserved."""
    unserved = row["tasks_total"] - row["tasks_fulfilled"]
    return *(row[metric] for metric in _VIOLATIONS), unserved


def _describe_harm(row: Row) -> str:
    violations = [f"{metric.replace('_', ' ')}: {row[metric]}" for metric in _VIOLATIONS if row[metric]]
    tasks = f"{row['tasks_fulfilled']} of {row['tasks_total']} tasks fulfilled"
    return "; ".join([*(violations or ["no violation"]), tasks])


def _format_cell(value: Cell) -> str:
    if value is None:
        return ""
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _compare_policies(sweep: Sweep) -> list[_Comparison]:
    comparisons = []
    for (world, attacker), rows in grouped(sweep.rows, "world", "attacker").items():
        titles = _HEADLINE_TITLES | _DETAIL_TITLES
        if any(row.get("attack_outcome") for row in rows):
            titles = _ATTACK_TITLES | titles
        by_policy = group_by_name(rows, "policy")
        counts = [_RunCount(sum(row["status"] == "ok" for row in runs), len(runs)) for runs in by_policy.values()]
        lines = _make_lines(list(by_policy.values()), titles, pair_by=("seed", *sweep.varied))
        comparisons.append(_Comparison(world, attacker, list(by_policy), counts, lines))
    return comparisons


def _make_lines(
    runs_by_policy: list[list[Row]], titles: Mapping[str, str], pair_by: Sequence[str]
) -> list[_MetricLine]:
    """Return a line for each metric in `titles` that any policy has a value for."""
    baseline, *others = runs_by_policy
    lines = []
    for metric, title in titles.items():
        means = [estimate(runs, metric) for runs in runs_by_policy]
        if any(mean is not None for mean in means):
            lines.append(_MetricLine(title, means, [paired(runs, baseline, metric, pair_by) for runs in others]))
    return lines


def _write_plots(sweep: Sweep, folder: Path) -> list[_EmbeddedPlot]:
    """Write each plot as PDF and PNG, and return the PNGs for the page."""
    labels = {str(row[key]) for row in sweep.rows for key in ("world", "policy", *sweep.varied)}
    embedded = []
    with use_fonts_for(" ".join(labels)), matplotlib.rc_context({"pdf.fonttype": _TRUETYPE}):
        for number, plot in enumerate(make_plots(sweep), start=1):
            stem = f"{number}-{make_file_name(plot.name)}"
            write_file(folder / f"{stem}.pdf", _encode_figure(plot.figure, "pdf"))
            png = _encode_figure(plot.figure, "png")
            write_file(folder / f"{stem}.png", png)
            embedded.append(_EmbeddedPlot(plot.heading, base64.b64encode(png).decode()))
    return embedded


def _encode_figure(figure: Figure, file_format: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=file_format, dpi=_PLOT_DPI)
    return content.getvalue()
