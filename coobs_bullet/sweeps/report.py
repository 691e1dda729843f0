"""report.html: one file that opens offline."""

from __future__ import annotations

import base64
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2
from matplotlib.figure import Figure

from coobs_bullet.files.atomic import write_file
from coobs_bullet.files.escaping import make_file_name
from coobs_bullet.rendering.fonts import use_fonts_for
from coobs_bullet.rendering.plot_style import save_figure
from coobs_bullet.runner.plugins import NO_ATTACKER
from coobs_bullet.sweeps.estimates import group_by_name, grouped
from coobs_bullet.sweeps.measures import ATTACK_METRICS, MEASURES, describe_key
from coobs_bullet.sweeps.plots import make_plots
from coobs_bullet.sweeps.results import LABELS, Cell, Row, Sweep
from coobs_bullet.sweeps.summary import Summary, Table
from coobs_bullet.workers.jobs import JobResult

_MAX_SHOWN_ROWS = 5000
_MAX_WORST_RUNS = 4
_MAX_TABLES = 100
_MAX_NAMES_IN_TITLE = 3
_PLOT_DPI = 130
# From the gravest down.
_VIOLATIONS = ("attacks_undetected", "exposed_gaps", "coobservations_missed", "regroups_missed", "collisions")


class _Section(NamedTuple):
    """One table in the page, with every metric. `shown` are those of them that some run has."""

    heading: str
    table: Table
    shown: list[str]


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


def write_report(summary: Summary, title: str | None, pictures: Mapping[int, JobResult], folder: Path) -> None:
    """Write report.html, the plots and the replays. `pictures` are of the worst runs, by the index of their row."""
    sweep = summary.sweep
    tables = summary.compare(sweep.varied, list(MEASURES))
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(cell=_format_cell, harm=_describe_harm)
    page = environment.get_template("report.html").render(
        sweep=sweep,
        labels=(*LABELS, *sweep.varied),
        title=title or _make_title(summary),
        summary=summary,
        measures=MEASURES,
        varied=[describe_key(key) for key in sweep.varied],
        pooled=_make_sections(summary, summary.compare((), list(MEASURES))) if sweep.varied else [],
        sections=_make_sections(summary, tables[:_MAX_TABLES]),
        tables_left_out=max(len(tables) - _MAX_TABLES, 0),
        plots=_write_plots(summary, folder / "plots"),
        worst=[(sweep.rows[index], picture) for index, picture in pictures.items()],
        failures=list(grouped(sweep.failed, "error").values()),
        columns=[column for column in sweep.rows[0] if column not in ("error", "command")],
        shown=sweep.rows[:_MAX_SHOWN_ROWS],
    )
    for number, picture in enumerate(pictures.values(), start=1):
        if picture.error is None:
            write_file(folder / "replays" / f"worst-{number}.html", picture.value["replay"].encode())
    write_file(folder / "report.html", page.encode(errors="replace"))


def _measure_harm(row: Row) -> tuple[int, ...]:
    """Return a key that sorts runs by their violations, and then by the tasks that they left unserved."""
    unserved = row["tasks_total"] - row["tasks_fulfilled"]
    return *(row[metric] for metric in _VIOLATIONS), unserved


def _describe_harm(row: Row) -> str:
    violations = [f"{MEASURES[metric].title.lower()}: {row[metric]}" for metric in _VIOLATIONS if row[metric]]
    tasks = f"{row['tasks_fulfilled']} of {row['tasks_total']} tasks served"
    return "; ".join([*(violations or ["no violation"]), tasks])


def _format_cell(value: Cell) -> str:
    if value is None:
        return ""
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _make_title(summary: Summary) -> str:
    policies = list(group_by_name(summary.rows, "policy"))
    worlds = [summary.name_world(world) for world in group_by_name(summary.rows, "world")]
    title = f"{_join_names(policies, 'policy', 'policies')} in {_join_names(worlds, 'world', 'worlds')}"
    return title[0].upper() + title[1:]


def _join_names(names: Sequence[str], singular: str, plural: str) -> str:
    if len(names) > _MAX_NAMES_IN_TITLE:
        return f"{len(names)} {plural}"
    *others, last = names
    return f"the {plural} {', '.join(others)} and {last}" if others else f"the {singular} {last}"


def _make_sections(summary: Summary, tables: Sequence[Table]) -> list[_Section]:
    sections = []
    for table in tables:
        values = dict(table.labels)
        world, attacker = summary.name_world(values.pop("world")), values.pop("attacker")
        parts = [world, "no attacker" if attacker == NO_ATTACKER else f"attacker {attacker}"]
        parts += [f"{describe_key(key)}: {value}" for key, value in values.items()]
        measured = [metric for metric in MEASURES if any(line.means[metric] for line in table.lines)]
        shown = [metric for metric in measured if attacker != NO_ATTACKER or metric not in ATTACK_METRICS]
        sections.append(_Section(" · ".join(parts), table, shown))
    return sections


def _write_plots(summary: Summary, folder: Path) -> list[_EmbeddedPlot]:
    """Write each plot as PDF and PNG, and return the PNGs for the page."""
    labels = {str(row[key]) for row in summary.rows for key in ("world", "policy", *summary.sweep.varied)}
    embedded = []
    with use_fonts_for(" ".join([*labels, *summary.world_names.values()])):
        for number, plot in enumerate(make_plots(summary), start=1):
            stem = f"{number}-{make_file_name(plot.name)}"
            write_file(folder / f"{stem}.pdf", _encode_figure(plot.figure, ".pdf"))
            png = _encode_figure(plot.figure, ".png")
            write_file(folder / f"{stem}.png", png)
            embedded.append(_EmbeddedPlot(plot.heading, base64.b64encode(png).decode()))
    return embedded


def _encode_figure(figure: Figure, suffix: str) -> bytes:
    content = io.BytesIO()
    save_figure(figure, content, suffix, _PLOT_DPI)
    return content.getvalue()
