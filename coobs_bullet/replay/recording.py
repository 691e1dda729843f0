"""What a replay shows, in one form for runs and for audited logs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coobs_bullet.geometry.points import Array, Point, as_point, compute_norms
from coobs_bullet.interface.events import Event
from coobs_bullet.interface.record import Record
from coobs_bullet.referee.evidence import ROLL_CALL, RawSighting
from coobs_bullet.rendering.membership import read_roster
from coobs_bullet.servability.explain import explain_unserved_tasks
from coobs_bullet.world.roster import Roster
from coobs_bullet.world.sensor_model import SensorModel
from coobs_bullet.world.timing import TIME_ROUNDING_S
from coobs_bullet.world.visibility import number_camera
from coobs_bullet.world.world import World


@dataclass(frozen=True)
class Recording:
    """N robots at S steps, with K sightings. Positions are in the world's frame.

    In a world with a ceiling, every place has z as one more column.

    Attributes:
        title: The name of the world, or of the log.
        subtitle: How it was made.
        notes: What a reader should know first, in whole sentences.
        world: The world, or None for a log that was audited without one.
        sensor: The model of the sensor, or None if it is ideal.
        robots: The robots' names.
        times: The time of each step [s], which rises, shape (S,).
        reported: The self-reports [m], shape (S, N, 2).
        headings: The directions of the bodies [rad], shape (S, N).
        sightings: Rows of step, observer, subject, x [m] and y [m], in the order of steps, shape (K, 5). Camera c is
            the observer −1 − c, and a roll call is `ROLL_CALL`.
        events: The events, in the order of time.
        truth: The true positions [m], shape (S, N, 2), or None for a log.
        aims: The directions of the sensors [rad], shape (S, N), or None if they are the headings.
        silent: Whether each robot is not reporting, shape (S, N), or None if all always are.
        compromised: The indices of the compromised robots.
        alphas: The declared `alpha` events.
        has_reported_sightings: Whether the sightings are those that the base station heard, and not the true ones.
        people: The centre and the radius of each of P people [m], shape (S, P, 3), or None if there are none.
    """

    title: str
    subtitle: str
    notes: Sequence[str]
    world: World | None
    sensor: SensorModel | None
    robots: Sequence[str]
    times: Array
    reported: Array
    headings: Array
    sightings: Array
    events: Sequence[Event]
    truth: Array | None = None
    aims: Array | None = None
    silent: Array | None = None
    compromised: Sequence[int] = ()
    alphas: Sequence[Event] = ()
    has_reported_sightings: bool = True
    people: Array | None = None

    @property
    def positions(self) -> Array:
        """Where the robots are drawn [m]: where they truly are, or in a log where they say, shape (S, N, 2)."""
        return self.reported if self.truth is None else self.truth

    @cached_property
    def robot_index(self) -> dict[str, int]:
        """Each robot's index, by its name."""
        return {name: index for index, name in enumerate(self.robots)}

    @cached_property
    def roster(self) -> Roster:
        """Who is in which team, and when. With no world, there are no teams."""
        return Roster(()) if self.world is None else read_roster(self.world, self.events)

    def list_events(self, *kinds: str) -> list[Event]:
        """Return the events of these kinds."""
        return [event for event in self.events if event["kind"] in kinds]

    def get_step(self, time: float) -> int:
        """Return the last step at or before a time [s], or the first step if there is none."""
        return max(int(np.searchsorted(self.times, time + TIME_ROUNDING_S, side="right")) - 1, 0)

    def get_sightings(self, first: int, last: int) -> Array:
        """Return the rows of the sightings from one step to another, with both included."""
        return self.sightings[self._first_rows[first] : self._first_rows[last + 1]]

    def list_raw_sightings(self, step: int) -> list[RawSighting]:
        """Return one step's sightings as the base station takes them, which is without those of a robot by itself."""
        rows = self.get_sightings(step, step).tolist()
        return [(int(by), int(of), tuple(place)) for _, by, of, *place in rows if by != of]

    def name_observer(self, observer: int) -> str:
        """Return what a sentence calls a robot, a camera or a roll call."""
        if observer == ROLL_CALL:
            return "the roll call"
        return self.robots[observer] if observer >= 0 else f"camera {number_camera(observer) + 1}"

    def locate_observer(self, observer: int, step: int) -> Point | None:
        """Return a camera's place or a robot's self-report [m]. A roll call has no place."""
        if observer >= 0:
            return as_point(self.reported[step, observer])
        if observer == ROLL_CALL or self.world is None:
            return None
        return self.world.site.cameras[number_camera(observer)].at

    @cached_property
    def _first_rows(self) -> Array:
        return np.searchsorted(self.sightings[:, 0], np.arange(len(self.times) + 1))


def record_run(record: Record, subtitle: str, error: str | None = None) -> Recording:
    """Return the recording of a run. `error` says why an incomplete one stopped."""
    trace = record.trace
    events = list(record.events)
    notes = []
    if not record.metrics.get("complete", True):
        lines = (error or "its cause was not recorded").strip().splitlines()
        cause = " ".join([lines[0], *lines[1:][-1:]])  # A traceback lies between the two.
        notes.append(f"This run is incomplete, and ends at {trace.time[-1]:g} s: {cause}")
    elif all(event.get("declared") for event in record.events_of("task_unserved")):  # Early releases gave no reasons.
        events += explain_unserved_tasks(record)
    return Recording(
        title=record.world.name,
        subtitle=subtitle,
        notes=notes,
        world=record.world,
        sensor=record.world.site.sensor,
        robots=trace.robots.tolist(),
        times=trace.time,
        reported=trace.reported,
        headings=trace.heading,
        sightings=_place_true_sightings(record) if trace.reported_sightings is None else trace.reported_sightings,
        events=events,
        truth=trace.position,
        people=trace.people,
        aims=trace.aim,
        compromised=np.flatnonzero(trace.compromised).tolist(),
        alphas=trace.drawings,
        has_reported_sightings=trace.reported_sightings is not None,
    )


def _place_true_sightings(record: Record) -> Array:
    """Return the true sightings with their places. The trace has one number for all trusted observers."""
    world = record.world
    steps, observers, subjects = record.trace.sightings.T
    places = record.trace.position[steps, subjects]
    trusted = np.full(len(steps), ROLL_CALL)
    rows = np.flatnonzero((observers < 0) & (steps > 0) & (steps < world.steps))
    nearest = np.full(len(rows), np.inf)
    for index, camera in enumerate(world.site.cameras):
        distances = compute_norms(places[rows] - camera.at)
        is_better = world.site.visibility.camera_sees(camera, places[rows]) & (distances < nearest)
        nearest[is_better] = distances[is_better]
        trusted[rows[is_better]] = number_camera(index)
    return np.column_stack([steps, np.where(observers < 0, trusted, observers), subjects, places])
