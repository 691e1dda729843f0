"""summary.csv for a spreadsheet, and summary.tex for a paper."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from pathlib import Path

from coobs_bullet.files.atomic import write_file, write_file_atomically
from coobs_bullet.files.escaping import write_csv
from coobs_bullet.files.latex import escape_latex
from coobs_bullet.sweeps.estimates import Estimate
from coobs_bullet.sweeps.measures import MEASURES, describe_key
from coobs_bullet.sweeps.results import SUMMARY_CSV, SUMMARY_TEX, Cell
from coobs_bullet.sweeps.summary import Summary

_HEADING_LETTERS = 10  # in a line of a heading in LaTeX
_LATEX_START = r"""% Use it as: \begin{table*}\centering\caption{...}\input{summary}\end{table*}
% It needs no package. With graphicx, it shrinks if it is wider than the line.
\begingroup\footnotesize\setlength{\tabcolsep}{5pt}%
\sbox0{%"""
_LATEX_END = r"""\end{tabular}}%
\ifdim\wd0>\linewidth\ifdefined\resizebox\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\else\usebox0\fi
\endgroup
"""


def write_summary_files(summary: Summary, folder: Path) -> None:
    """Write both files, each with a row for each world, attacker, combination of varied values and policy."""
    header = ["world", "attacker", *summary.sweep.varied, "policy", "runs", "failed"]
    for metric in summary.metrics:
        header += [metric, f"{metric}_ci95", f"{metric}_difference", f"{metric}_difference_ci95"]
    with write_file_atomically(folder / SUMMARY_CSV, overwrite=True) as draft:
        write_csv(draft, header, _list_csv_rows(summary))
    write_file(folder / SUMMARY_TEX, "\n".join(_list_latex_lines(summary)).encode())


def _list_csv_rows(summary: Summary) -> Iterator[list[Cell]]:
    for table in summary.tables:
        for line in table.lines:
            row = [*table.labels.values(), line.policy, line.finished, line.total - line.finished]
            for metric in summary.metrics:
                row += line.means[metric] or (None, None)
                row += line.differences[metric] or (None, None)
            yield row


def _list_latex_lines(summary: Summary) -> Iterator[str]:
    tables = summary.tables
    keys = [key for key in tables[0].labels if len({table.labels[key] for table in tables}) > 1]
    headings = [_stack(title, "l") for title in [*map(describe_key, keys), "Policy"]]
    headings += [_stack(MEASURES[metric].title, "r") for metric in summary.metrics]
    yield _LATEX_START
    yield rf"\begin{{tabular}}{{@{{}}{'l' * (len(keys) + 1)}{'r' * len(summary.metrics)}@{{}}}}\hline"
    yield " & ".join(headings) + r" \\ \hline"
    for table in tables:
        labels = [summary.name_world(table.labels[key]) if key == "world" else str(table.labels[key]) for key in keys]
        for line in table.lines:
            # Braces keep a name that begins with [ or * from being read as part of the line break before it.
            names = [f"{{{escape_latex(name)}}}" for name in [*labels, line.policy]]
            yield " & ".join([*names, *(_format_estimate(line.means[metric]) for metric in summary.metrics)]) + r" \\"
            labels = [""] * len(keys)
        yield r"\hline"
    yield rf"\multicolumn{{{len(headings)}}}{{@{{}}l@{{}}}}{{{_describe_method(summary)}}}"
    yield _LATEX_END


def _stack(title: str, alignment: str) -> str:
    lines = textwrap.wrap(title, _HEADING_LETTERS, break_long_words=False, break_on_hyphens=False)
    content = r"\\".join(f"{{{escape_latex(line)}}}" for line in lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{alignment}@{{}}}}{content}\end{{tabular}}"


def _format_estimate(estimate: Estimate | None) -> str:
    if estimate is None:
        return "--"
    return "$" + estimate.text().replace("±", r"\pm").replace(",", "{,}") + "$"


def _describe_method(summary: Summary) -> str:
    method = rf"Means per run, $\pm$ half the 95\% interval over {summary.seeds} seeds."
    if summary.seeds == 1:
        method = "From one seed."
    failed = len(summary.sweep.failed)
    return f"{method} Failed runs, which are left out: {failed}." if failed else method
