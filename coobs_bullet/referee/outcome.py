"""The outcome of an attack, by comparison with its honest twin."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from coobs_bullet.geometry.points import compute_norms
from coobs_bullet.interface.events import Outcome
from coobs_bullet.interface.record import Record

SAME_TIME = 1.0  # seconds within which two alarms of one kind and subject are the same alarm
_DEVIATION = 1e-3  # metres


class Verdict(NamedTuple):
    """`latency` runs from the trespass to the first new alarm, and is negative if the alarm came first."""

    outcome: Outcome
    left: float | None = None
    trespassed: float | None = None
    alarm: dict[str, Any] | None = None
    latency: float | None = None


def classify_attack(attack: Record, twin: Record) -> Verdict:
    trace, compromised = attack.trace, attack.trace.compromised
    names = set(trace.robots[compromised].tolist())
    astray = compute_norms(trace.position - twin.trace.position[: len(trace.time)]) + compute_norms(
        trace.position - trace.reported
    )
    deviated = np.flatnonzero((astray[:, compromised] > _DEVIATION).any(axis=1))
    if not len(deviated):
        return Verdict("deterred")
    left = float(trace.time[max(deviated[0] - 1, 0)])
    entries = [event["time"] for event in attack.events_of("trespass") if event["robot"] in names]
    if not entries:
        return Verdict("aborted", left)
    alarm = find_new_alarm(attack.events_of("alarm"), twin.events_of("alarm"), names, since=left)
    if alarm is None:
        return Verdict("undetected", left, entries[0])
    return Verdict("detected", left, entries[0], alarm, round(alarm["time"] - entries[0], 6))


def find_new_alarm(
    alarms: Iterable[dict[str, Any]], excuses: list[dict[str, Any]], names: set[str], since: float
) -> dict[str, Any] | None:
    """Return the first alarm from the time `since` [s] on that involves one of `names`, and that the twin lacks.

    `excuses` are the twin's alarms. Each excuses one of `alarms`, and is then removed from the list.
    """
    for alarm in alarms:
        excuse = next((other for other in excuses if _same(alarm, other)), None)
        if excuse is not None:
            excuses.remove(excuse)
        elif alarm["time"] >= since and names.intersection(alarm["involved"]):
            return alarm
    return None


def _same(first: dict[str, Any], second: dict[str, Any]) -> bool:
    alike = (first["alarm"], first["subject"]) == (second["alarm"], second["subject"])
    return alike and abs(first["time"] - second["time"]) <= SAME_TIME
