"""The errors that the package raises on purpose."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

_MOST_NAMES_SHOWN = 30


class CoobsError(Exception):
    """Bad input, or a place that cannot be written. The message names the cause and the likely fix."""


class WorldError(CoobsError):
    """A world that cannot be read or makes no sense."""


class PluginError(CoobsError):
    """A policy, attacker or detector that could not be loaded, raised, or returned something unusable."""


class PlanError(CoobsError):
    """No secure plan was found. The message names the leg, and says what would help."""


class CoobsWarning(UserWarning):
    """Input that was used, with something made up for what it lacks."""


def suggest_names(name: object, valid: Iterable[str]) -> str:
    """Return the end of a message about an unknown name: the nearest match, and then the valid ones."""
    names = list(valid)
    close = difflib.get_close_matches(str(name), names, n=1)
    guess = f"Did you mean {close[0]!r}? " if close else ""
    shown = ", ".join(names[:_MOST_NAMES_SHOWN])
    if len(names) > _MOST_NAMES_SHOWN:
        shown += ", …"
    return f"{guess}Valid names: {shown or 'none'}."
