"""Users' text where it could be taken for something else: in a file's name, a spreadsheet or a shell."""

from __future__ import annotations

import csv
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any


def make_file_name(text: str) -> str:
    """A word that cannot lead out of its folder."""
    return re.sub(r"[^\w-]+", "_", text)[:30]


def protect_path(path: str) -> str:
    """Returns the path in a form that a command cannot take for a flag."""
    return f"./{path}" if path.startswith("-") else path


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""

    def cell(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value

    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(cell, header))
        writer.writerows(map(cell, row) for row in rows)


def format_run_command(
    world: str,
    policy: str,
    options: Mapping[str, Any],
    seed: int,
    attacker: str | None,
    attacker_options: Mapping[str, Any],
    compromised: Sequence[str] = (),
) -> str:
    """The `coobs run` that repeats a run and makes its video, in POSIX quoting."""

    from coobs_bullet.files.values import write_value  # not at the top, so that `coobs --help` stays quick

    def pairs(flag: str, values: Mapping[str, Any]) -> list[str]:
        return [word for key, value in values.items() for word in (flag, f"{key}={write_value(value)}")]

    words = ["coobs", "run", protect_path(world), "--policy", policy]
    words += [*pairs("--option", options), "--seed", str(seed)]
    if attacker is not None:
        words += ["--attacker", attacker, *pairs("--attacker-option", attacker_options)]
    return shlex.join([*words, *(f"--compromised={robot}" for robot in compromised)])
