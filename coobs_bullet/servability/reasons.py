"""Why a task was not served. Each `Reason` names its cause, and gives a sentence that explains it."""

from __future__ import annotations

from typing import NamedTuple

from coobs_bullet.interface.events import Cause


class Reason(NamedTuple):
    """The fields of a `task_unserved` event."""

    cause: Cause
    reason: str
    amount: float | None = None
    advice: str | None = None
