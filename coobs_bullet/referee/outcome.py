"""The outcome of an attack, by comparison with its honest twin: the same run with no attacker."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import compute_norms
from coobs_bullet.interface.events import AlarmEvent, Outcome
from coobs_bullet.interface.record import Record
from coobs_bullet.referee.motion import DECIMALS

_SAME_ALARM_S = 1.0  # Two alarms of one kind and subject are the same alarm if they are this near in time.
_DEVIATION_M = 1e-3


class Verdict(NamedTuple):
    """How an attack ended. The fields are those of the `attack` event."""

    outcome: Outcome
    left: float | None = None
    trespassed: float | None = None
    alarm: AlarmEvent | None = None
    latency: float | None = None


def classify_attack(attack: Record, twin: Record) -> Verdict:
    """Return the verdict on an attacked run, which may be unfinished, given its honest twin."""
    trace = attack.trace
    names = set(trace.robots[trace.compromised].tolist())
    off_twin = compute_norms(trace.position - twin.trace.position[: len(trace.time)])
    # An honest robot that misjudges its pose reports that error too, and its twin has the same one.
    honest_error = (twin.trace.position - twin.trace.reported)[: len(trace.time)]
    off_report = compute_norms(trace.position - trace.reported - honest_error)
    deviating_steps = np.flatnonzero(((off_twin + off_report)[:, trace.compromised] > _DEVIATION_M).any(axis=1))
    if not len(deviating_steps):
        return Verdict("deterred")
    left = float(trace.time[max(deviating_steps[0] - 1, 0)])
    entries = [event["time"] for event in attack.events_of("trespass") if event["robot"] in names]
    if not entries:
        return Verdict("aborted", left)
    trespassed = entries[0]
    alarm = find_new_alarm(attack.events_of("alarm"), twin.events_of("alarm"), names, since=left)
    if alarm is None:
        return Verdict("undetected", left, trespassed)
    return Verdict("detected", left, trespassed, alarm, round(alarm["time"] - trespassed, DECIMALS))


def find_new_alarm(
    alarms: Iterable[AlarmEvent], excuses: list[AlarmEvent], names: set[str], since: float
) -> AlarmEvent | None:
    """Return the first alarm that gives an attacker away, or None.

    Args:
        alarms: The alarms of the attacked run.
        excuses: The alarms of the twin. Each excuses one of `alarms`, and is then removed from this list.
        names: The compromised robots, one of which the alarm must involve.
        since: The time at which the attack began [s].
    """
    for alarm in alarms:
        excuse = next((other for other in excuses if _is_same_alarm(alarm, other)), None)
        if excuse is not None:
            excuses.remove(excuse)
        elif alarm["time"] >= since and names.intersection(alarm["involved"]):
            return alarm
    return None


def _is_same_alarm(first: AlarmEvent, second: AlarmEvent) -> bool:
    are_alike = first["alarm"] == second["alarm"] and first["subject"] == second["subject"]
    return are_alike and abs(first["time"] - second["time"]) <= _SAME_ALARM_S
