"""Run a study's cases on all cores. Finished cases are kept in results/, so a stopped study resumes."""

from __future__ import annotations

import hashlib
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from matplotlib.figure import Figure
from scipy import stats

from coobs_bullet.world.loading import load_world, shipped_worlds
from coobs_bullet.world.world import World
from experiments.generated import generated_world

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "results"
SECURE_WORLDS = [name for name in shipped_worlds() if name != "insecure"]


def _code_version(function: Callable[..., Any]) -> str:
    """Results are reused only while the code and the worlds that made them are unchanged."""
    files = [*ROOT.glob("coobs_bullet/**/*.py"), *ROOT.glob("worlds/*"), *ROOT.glob("assets/*")]
    files += [ROOT / "experiments" / name for name in ("generated.py", "servable.py")]
    files.append(Path(function.__code__.co_filename))
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:12]


def _one(function: Callable[..., Any], case: Sequence[Any]) -> dict[str, Any]:
    return {"case": json.dumps(case), "result": function(*case)}


def run_cases(function: Callable[..., Any], cases: Iterable[Sequence[Any]]) -> list[Any]:
    """`function(*case)` for each case, in order. Cases and results must be JSON values."""
    cases = list(cases)
    RESULTS.mkdir(exist_ok=True)
    store = RESULTS / f"{function.__name__}-{_code_version(function)}.jsonl"
    text = store.read_text() if store.exists() else ""
    lines = text.split("\n")[:-1]  # a kill may have cut the last line short
    done = {row["case"]: row["result"] for row in map(json.loads, lines)}
    missing = [case for case in cases if json.dumps(case) not in done]
    with store.open("a") as file:
        file.truncate(text.rfind("\n") + 1)
        for row in Parallel(n_jobs=-1, return_as="generator_unordered")(delayed(_one)(function, c) for c in missing):
            print(json.dumps(row), file=file, flush=True)
            done[row["case"]] = row["result"]
            print(f"\r{function.__name__}: {len(done)} of {len(cases)}", end="", file=sys.stderr)
    print(file=sys.stderr)
    return [done[json.dumps(case)] for case in cases]


def world_of(name: str | int, **overrides: Any) -> World:
    """A shipped world by name, or a generated one by number."""
    return load_world(generated_world(name) if isinstance(name, int) else name, overrides)


def mean_and_error(values: Sequence[float]) -> tuple[float, float]:
    """The mean, and half the width of its 95% Student interval."""
    return float(np.mean(values)), float(stats.t.ppf(0.975, len(values) - 1) * stats.sem(values))


def save_figure(figure: Figure, name: str) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=100)


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """As Markdown, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()
