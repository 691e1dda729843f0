"""A record, read as what is going on at any moment."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.interface.events import Event, is_accepted_transfer
from coobs_bullet.interface.pairs import list_pairs
from coobs_bullet.interface.record import Record
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.membership import find_regroup_point, read_roster

TIME_TOLERANCE_S = 1e-6
_STEP_TOLERANCE = 1e-6  # of a control step
_MAX_TRIPS_IN_WHOLE_RUN = 3  # more would bury the picture

TaskState = Literal["waiting", "admitted", "assigned", "dropped", "fulfilled", "expired"]
OPEN_STATES: tuple[TaskState, ...] = ("waiting", "admitted", "assigned", "dropped")


class _Transition(NamedTuple):
    """What an event does to a task: from which states it leads, and to which."""

    sources: tuple[TaskState, ...]
    target: TaskState


# Another team's robots may admit or drop a task that is already assigned, and that must not show.
_TASK_TRANSITIONS = {
    "task_admitted": _Transition(("waiting",), "admitted"),
    "task_dropped": _Transition(("waiting", "admitted"), "dropped"),
    "commitment": _Transition(OPEN_STATES, "assigned"),
    "task_given_up": _Transition(OPEN_STATES, "admitted"),
    "task_fulfilled": _Transition(OPEN_STATES, "fulfilled"),
    "task_expired": _Transition(OPEN_STATES, "expired"),
}


class TaskView(NamedTuple):
    """A task at one moment: its place [m], its state, since when it has had that [s], and which robot caused it."""

    name: str
    at: Array
    state: TaskState
    since: float
    robot: str | None = None


class Trip(NamedTuple):
    """A robot's absence from its team.

    Attributes:
        robot: The robot's index.
        left: When it committed to a task [s].
        returned: When its regroup was judged or it rejoined a team [s], or infinity if neither happened.
        deadline: The regroup deadline that it declared [s], or None.
        regroup_at: Its team's plan point at that deadline [m], or None.
    """

    robot: int
    left: float
    returned: float
    deadline: float | None
    regroup_at: Array | None


class Poses(NamedTuple):
    """All N robots at one moment: true positions [m] (N, 2), true headings [rad] (N,), self-reports [m] (N, 2).

    Under a ceiling, places have three columns.
    """

    positions: Array
    headings: Array
    reported: Array


class Playback:
    """A record that can be asked about any time, also between control steps.

    Attributes:
        record: The record.
        world: Its world.
        trace: Its trace.
        end_time: The time of its last step [s].
        team_colours: Each team's colour, by name.
        robot_colours: Each robot's colour, by index.
        trips: Every absence of a robot from its team.
        pairs: Every stretch in which a robot escorted another.
        transfers: The events of the transfers that the referee accepted.
        has_admissions: Whether the policy ever declared that it admitted a task.
    """

    def __init__(self, record: Record) -> None:
        """Index a record's events by time."""
        self.record = record
        self.world = record.world
        self.trace = record.trace
        self.end_time = float(self.trace.time[-1])
        self.team_colours = palette.assign_team_colours(self.world)
        self.robot_colours = [self.team_colours[robot.team] for robot in self.world.robots]
        self.trips = list(self._find_trips())
        self.pairs = list_pairs(record.events)
        self.transfers = [event for event in record.events_of("transfer") if is_accepted_transfer(event)]
        self.has_admissions = bool(record.events_of("task_admitted"))
        self._event_times = [event["time"] for event in record.events]

    def get_step(self, time: float) -> int:
        """Return the last recorded control step at or before a time [s]."""
        return min(int(time / self.world.dt + _STEP_TOLERANCE), len(self.trace.time) - 1)

    def interpolate_poses(self, time: float) -> Poses:
        """Return the robots' poses at a time [s], on straight lines between control steps."""
        trace = self.trace
        step, next_step, share = self._find_steps_round(time)

        def interpolate(values: Array) -> Array:
            return values[step] + share * (values[next_step] - values[step])

        headings = self.interpolate_angles(trace.heading, time)
        return Poses(interpolate(trace.position), headings, interpolate(trace.reported))

    def interpolate_people(self, time: float) -> Array:
        """Return the centre and the radius [m] of each of P people at a time [s], shape (P, 3)."""
        people = self.trace.people
        if people is None:
            return np.empty((0, 3))
        step, next_step, share = self._find_steps_round(time)
        return people[step] + share * (people[next_step] - people[step])

    def interpolate_angles(self, angles: Array, time: float) -> Array:
        """Return a trace's angles [rad], shape (S, N), at a time [s], by the shortest turn between control steps."""
        step, next_step, share = self._find_steps_round(time)
        shortest_turn = (angles[next_step] - angles[step] + np.pi) % (2 * np.pi) - np.pi
        return angles[step] + share * shortest_turn

    def count_events_until(self, time: float) -> int:
        """Return how many events there are up to and including a time [s]."""
        return bisect_right(self._event_times, time + TIME_TOLERANCE_S)

    def list_events_until(self, time: float) -> list[Event]:
        """Return the events up to and including a time [s]."""
        return self.record.events[: self.count_events_until(time)]

    def list_recent_events(self, time: float, seconds: float, kind: str) -> list[Event]:
        """Return the events of one kind in the last `seconds` up to a time [s]."""
        first = bisect_right(self._event_times, time - seconds)
        return [event for event in self.record.events[first : self.count_events_until(time)] if event["kind"] == kind]

    def list_tasks(self, time: float) -> list[TaskView]:
        """Return every task that has appeared by a time [s], in its state at that time."""
        tasks: dict[str, TaskView] = {}
        for event in self.list_events_until(time):
            name = str(event.get("task"))
            transition = _TASK_TRANSITIONS.get(event["kind"])
            if event["kind"] == "task_appeared":
                tasks[name] = TaskView(name, np.array(event["at"]), "waiting", event["time"])
            elif transition is not None and name in tasks and tasks[name].state in transition.sources:
                tasks[name] = TaskView(name, tasks[name].at, transition.target, event["time"], event.get("robot"))
        return list(tasks.values())

    def list_trips_under_way(self, time: float) -> list[Trip]:
        """Return the trips of the robots that are away at a time [s]."""
        return [trip for trip in self.trips if trip.left <= time < trip.returned]

    def list_shown_trips(self, time: float, whole_run: bool) -> list[Trip]:
        """Return the trips under way. In the picture of a whole run, return all of them unless there are too many."""
        if not whole_run:
            return self.list_trips_under_way(time)
        return self.trips if len(self.trips) <= _MAX_TRIPS_IN_WHOLE_RUN else []

    def _find_steps_round(self, time: float) -> tuple[int, int, float]:
        """Return the control steps before and after a time [s], and the share of the way between them."""
        step = self.get_step(time)
        return step, min(step + 1, len(self.trace.time) - 1), min(max(time / self.world.dt - step, 0), 1)

    def _find_trips(self) -> Iterator[Trip]:
        regroups = self.record.events_of("regroup", "rejoined")
        roster = read_roster(self.world, self.record.events)
        for commitment in self.record.events_of("commitment"):
            name = commitment["robot"]
            left = commitment["time"]
            deadline = commitment.get("deadline")
            later = (regroup["time"] for regroup in regroups if regroup["robot"] == name and regroup["time"] >= left)
            index = self.world.robot_index[name]
            regroup_at = None if deadline is None else np.array(find_regroup_point(self.world, roster, index, deadline))
            yield Trip(index, left, next(later, math.inf), deadline, regroup_at)
