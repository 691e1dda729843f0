"""report.html: one file that opens offline."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import jinja2
import matplotlib

from coobs_bullet.files.atomic import write_file
from coobs_bullet.files.escaping import make_file_name
from coobs_bullet.rendering.fonts import fonts_for
from coobs_bullet.sweeps.estimates import estimate, grouped, paired
from coobs_bullet.sweeps.plots import figures
from coobs_bullet.sweeps.results import LABELS, Row, Sweep
from coobs_bullet.workers.jobs import Outcome

_MOST_ROWS = 5000
_WORST = 4
_HARMS = ("attacks_undetected", "exposed_gaps", "coobservations_missed", "regroups_missed", "collisions")
_HEADLINE = {
    "tasks_total": "Tasks that appeared",
    "tasks_fulfilled": "Tasks fulfilled",
    "exposed_gaps": "Exposed gaps",
    "coobservations_missed": "Co-observations missed",
    "regroups_missed": "Regroups missed",
    "alarms": "Alarms",
    "collisions": "Collisions",
}
_ATTACKS = {"attacks_detected": "Attacks detected", "attacks_undetected": "Attacks undetected"}
_DETAILS = {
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


def worst_runs(sweep: Sweep) -> list[int]:
    """By harm, then by tasks left unserved. At most one for each world and policy."""

    def harm(index: int) -> tuple[int, ...]:
        row = sweep.rows[index]
        return *(row[key] for key in _HARMS), row["tasks_total"] - row["tasks_fulfilled"]

    ranked = sorted((i for i, row in enumerate(sweep.rows) if row["status"] == "ok"), key=harm, reverse=True)
    firsts = {(sweep.rows[i]["world"], sweep.rows[i]["policy"]): i for i in reversed(ranked)}
    return sorted(firsts.values(), key=ranked.index)[:_WORST]


def comparisons(sweep: Sweep) -> Iterator[dict[str, Any]]:
    """A table per world and attacker: each policy's means, and its paired difference from the first."""
    keys = ("seed", *sweep.varied)
    for (world, attacker), rows in grouped(sweep.rows, "world", "attacker").items():
        policies = {name: runs for (name,), runs in grouped(rows, "policy").items()}
        first, *others = policies.values()
        lines = []
        is_attack = any(row.get("attack_outcome") for row in rows)
        for metric, title in ((_ATTACKS if is_attack else {}) | _HEADLINE | _DETAILS).items():
            means = [estimate(runs, metric) for runs in policies.values()]
            if any(means):
                differences = [paired(runs, first, metric, keys) for runs in others]
                lines.append({"title": title, "means": means, "differences": differences})
        counts = [(sum(row["status"] == "ok" for row in runs), len(runs)) for runs in policies.values()]
        yield {"world": world, "attacker": attacker, "policies": list(policies), "counts": counts, "lines": lines}


def _plots(sweep: Sweep, folder: Path) -> Iterator[dict[str, str]]:
    names = " ".join({str(row[key]) for row in sweep.rows for key in ("world", "policy", *sweep.varied)})
    with fonts_for(names), matplotlib.rc_context({"pdf.fonttype": 42}):
        for number, (name, heading, figure) in enumerate(figures(sweep), start=1):
            stem = f"{number}-{make_file_name(name)}"
            for suffix in ("pdf", "png"):
                figure.savefig(content := io.BytesIO(), format=suffix, dpi=130)
                write_file(folder / f"{stem}.{suffix}", content.getvalue())
            yield {"heading": heading, "png": base64.b64encode(content.getvalue()).decode()}


def _cell(value: Any) -> str:
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def _harms(row: Row) -> str:
    found = [f"{key.replace('_', ' ')}: {row[key]}" for key in _HARMS if row[key]] or ["no violation"]
    return "; ".join([*found, f"{row['tasks_fulfilled']} of {row['tasks_total']} tasks fulfilled"])


def write_report(sweep: Sweep, worst: Mapping[int, Outcome], folder: Path) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(cell=_cell, harms=_harms)
    page = environment.get_template("report.html").render(
        sweep=sweep,
        labels=(*LABELS, *sweep.varied),
        seeds=len(grouped(sweep.rows, "seed")),
        comparisons=list(comparisons(sweep)),
        plots=list(_plots(sweep, folder / "plots")),
        worst=[(sweep.rows[index], picture) for index, picture in worst.items()],
        failures=list(grouped(sweep.failed, "error").values()),
        columns=[column for column in sweep.rows[0] if column not in ("error", "command")],
        shown=sweep.rows[:_MOST_ROWS],
    )
    write_file(folder / "report.html", page.encode(errors="replace"))
