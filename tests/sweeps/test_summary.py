"""A sweep's summary: in the terminal, in its files and in its plots."""

import csv
import shutil
import subprocess

import pytest
from helpers import save_world

import coobs_bullet as cb
from coobs_bullet.files.latex import escape_latex
from coobs_bullet.sweeps.plots import make_plots
from coobs_bullet.sweeps.results import Sweep
from coobs_bullet.sweeps.summary import Summary
from coobs_bullet.sweeps.summary_files import write_summary_files

AWKWARD = r"[a]_b & 100% \end{x} ~^$#<>|`-- é ρ Ω 仓"


def summarise(metrics=()):
    """Of 10 tasks, the first policy serves its seed, and the other 4 more, or 1 more with loss."""
    rows = [
        {"world": "w.yaml", "policy": policy, "seed": seed, "attacker": "none", "radio.loss": loss, "status": "ok"}
        | {"tasks_total": 10, "tasks_fulfilled": seed + more, "exposed_gaps": seed, "attack_outcome": None}
        for loss, gain in ((0, 4), (0.5, 1))
        for policy, more in (("first", 0), (AWKWARD, gain))
        for seed in (0, 2)
    ]
    return Summary(Sweep("s", ["radio.loss"], rows), metrics, {"w.yaml": "office"})


def test_the_csv_has_a_line_for_each_value_with_shares_and_paired_differences(tmp_path):
    write_summary_files(summarise(), tmp_path)
    with (tmp_path / "summary.csv").open(newline="", encoding="utf-8") as file:
        lines = [
            (row["radio.loss"], row["share_served"], row["share_served_difference"]) for row in csv.DictReader(file)
        ]
    assert lines == [("0", "10.0", ""), ("0", "50.0", "40.0"), ("0.5", "10.0", ""), ("0.5", "20.0", "10.0")]


def test_text_is_escaped_for_latex():
    assert escape_latex(r"a_b & 5% \x é ρ 仓") == r"a\_b \& 5\% \textbackslash{}x \'{e} $\rho$ (U+4ED3)"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("preamble", ["", r"\usepackage{graphicx}"])
def test_the_table_compiles(preamble, tmp_path):
    write_summary_files(summarise(), tmp_path)
    body = r"\begin{document}\begin{table}\centering\input{summary}\end{table}\end{document}"
    (tmp_path / "paper.tex").write_text(rf"\documentclass[twocolumn]{{article}}{preamble}{body}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert ("Overfull" in done.stdout) == (not preamble)


def test_counts_are_not_plotted_below_0_and_titles_are_words():
    trade_off, by_loss = make_plots(summarise(("share_served", "exposed_gaps")))
    assert "averaged over: Share of messages lost" in trade_off.heading
    assert [axes.get_ylabel() for axes in by_loss.figure.axes] == ["Share served (%)", "Exposed gaps"]
    assert by_loss.figure.axes[0].get_title("left") == "office" and by_loss.figure.axes[0].get_ylim()[1] < 110
    limits = [axes.get_ylim() for axes in [*by_loss.figure.axes, *trade_off.figure.axes]]
    assert all(-0.06 * top < bottom <= 0 for bottom, top in [*limits, trade_off.figure.axes[0].get_xlim()])


def test_the_terminal_has_a_line_for_each_value_and_new_metrics_repeat_no_run(coobs, tmp_path):
    save_world(tmp_path / "w.yaml", horizon=0.5, tasks=[{"at": [4, 4.3]}, {"at": [1, 1]}])
    (tmp_path / "s.yaml").write_text("worlds: w.yaml\nvary: {task_radius: [0.1, 0.5]}")
    command = "sweep", "s.yaml", "--out", "out", "--no-report", "--jobs", 1
    assert "collisions" in coobs(*command).out
    again = coobs(*command, "--metrics", "share_served").out
    assert "0 runs were made" in again and "collisions" not in again
    assert [line.split()[2::2] for line in again.splitlines()[2:4]] == [["0.1", "0"], ["0.5", "50.0"]]
    with pytest.raises(cb.CoobsError, match="collisions"):
        cb.sweep({"worlds": "paper", "metrics": ["colisions"]}, tmp_path / "other")
    assert not (tmp_path / "other").exists()
