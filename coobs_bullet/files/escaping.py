"""Users' text where it could be taken for something else: in a file's name, a spreadsheet or a shell."""

from __future__ import annotations

import csv
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

_MAX_FILE_NAME_LENGTH = 30
_FORMULA_SIGNS = ("=", "+", "-", "@")


def make_file_name(text: str) -> str:
    """Return a short word made of the text, which cannot lead out of its folder."""
    return re.sub(r"[^\w-]+", "_", text)[:_MAX_FILE_NAME_LENGTH]


def protect_path(path: str) -> str:
    """Return the path in a form that a command cannot take for a flag."""
    return f"./{path}" if path.startswith("-") else path


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_protect_cell, header))
        writer.writerows(map(_protect_cell, row) for row in rows)


def _protect_cell(value: object) -> object:
    is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_SIGNS)
    return f"'{value}" if is_formula else value


def format_run_command(
    world: str,
    policy: str,
    options: Mapping[str, object],
    seed: int,
    attacker: str | None,
    attacker_options: Mapping[str, object],
    compromised: Sequence[str] = (),
    detectors: Sequence[str] = (),
) -> str:
    """Return the `coobs run` command that repeats a run and makes its video, in POSIX quoting."""
    words = ["coobs", "run", protect_path(world), "--policy", policy]
    words += _format_options("--option", options)
    words += ["--seed", str(seed)]
    if attacker is not None:
        words += ["--attacker", attacker]
        words += _format_options("--attacker-option", attacker_options)
    words += [f"--compromised={robot}" for robot in compromised]
    words += [f"--detector={detector}" for detector in detectors]
    return shlex.join(words)


def _format_options(flag: str, options: Mapping[str, object]) -> list[str]:
    from coobs_bullet.files.values import write_value  # not at the top, so that `coobs --help` stays quick

    words = []
    for key, value in options.items():
        words += [flag, f"{key}={write_value(value)}"]
    return words
