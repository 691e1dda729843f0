"""Follow the tutorial in an empty folder. Run this file to put the present output into the page."""

from __future__ import annotations

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

PAGE = Path(__file__).parents[1] / "tutorial.md"
_STEP = re.compile(
    r"Save this as `(?P<name>[\w.]+)`:\n\n```\w+\n(?P<content>.*?)```|```console\n(?P<session>.*?)```", re.DOTALL
)


def follow_tutorial(folder: Path) -> str:
    """Save the page's files and run its commands in `folder`. Return the page with the output that they gave."""

    def take_step(step: re.Match[str]) -> str:
        if step["name"]:
            (folder / step["name"]).write_text(step["content"], encoding="utf-8")
            return step[0]
        session = ""
        for arguments in re.findall(r"^\$ coobs (.*)", step["session"], re.MULTILINE):
            command = [sys.executable, "-m", "coobs_bullet", *shlex.split(arguments)]
            done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)
            session += f"$ coobs {arguments}\n{done.stdout or done.stderr}"
        return f"```console\n{session}```"

    return _STEP.sub(take_step, PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        PAGE.write_text(follow_tutorial(Path(empty)), encoding="utf-8")
