"""Opening a page in the desktop's browser."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

# `webbrowser` falls back on text browsers if TERM is set, and waits for some others. So it runs in a child that has no
# TERM and no terminal.
_OPENER = "import sys, webbrowser; sys.exit(not webbrowser.open(sys.argv[1]))"
_PATIENCE_S = 3.0


def open_in_browser(page: Path) -> bool:
    """Ask a browser to open a file, and return whether one took it. Only a terminal on a desktop tries."""
    has_desktop = sys.platform in ("darwin", "win32") or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if not (has_desktop and sys.stdout.isatty()):
        return False
    child = subprocess.Popen(
        [sys.executable, "-I", "-c", _OPENER, page.resolve().as_uri()],
        env={name: value for name, value in os.environ.items() if name != "TERM"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        return child.wait(_PATIENCE_S) == 0
    except subprocess.TimeoutExpired:  # The browser is running.
        return True
