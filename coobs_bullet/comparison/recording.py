"""All that the base station heard in one honest run, so that any detector can hear it again."""

from __future__ import annotations

from typing import NamedTuple

from coobs_bullet.geometry.points import Array, Point
from coobs_bullet.interface.record import Trace
from coobs_bullet.referee.evidence import RawSighting


class StepReports(NamedTuple):
    """The arguments of `BaseStation.review` at one step: self-reports [m], sightings and aims [rad]."""

    step: int
    reported: list[Point]
    sightings: list[RawSighting]
    aims: list[float]


class Recording(NamedTuple):
    """The reports of each of S steps, and the N robots' reported headings [rad], shape (S, N)."""

    steps: list[StepReports]
    headings: Array


def read_recording(trace: Trace) -> Recording:
    """Return the reports in the trace of a run with a real sensor."""
    assert trace.reported_aim is not None and trace.reported_heading is not None
    assert trace.reported_sightings is not None
    rows = enumerate(zip(trace.reported.tolist(), trace.reported_aim.tolist(), strict=True))
    steps = [StepReports(step, [(x, y) for x, y in reported], [], aims) for step, (reported, aims) in rows]
    for step, observer, subject, x, y in trace.reported_sightings.tolist():
        steps[int(step)].sightings.append((int(observer), int(subject), (x, y)))
    return Recording(steps, trace.reported_heading)
