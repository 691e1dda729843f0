"""A record, read as what is going on at any moment."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.interface.record import Record
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.palette import Colour

Event = dict[str, Any]


class TaskView(NamedTuple):
    """`state` is waiting, admitted, assigned, dropped, fulfilled or expired; `robot` is who brought it about."""

    name: str
    at: Array
    state: str
    since: float
    robot: str | None = None


class TripView(NamedTuple):
    robot: int
    left: float
    returned: float
    deadline: float | None
    regroup_at: Array | None


class Caption(NamedTuple):
    time: float
    text: str
    colour: Colour


_TASK_STATES = {
    "task_admitted": "admitted",
    "commitment": "assigned",
    "task_dropped": "dropped",
    "task_given_up": "admitted",
    "task_fulfilled": "fulfilled",
    "task_expired": "expired",
}
_OPEN = ("waiting", "admitted", "assigned", "dropped")
# Another team's robots may admit or drop a task that is already assigned.
_FOLLOWS = {"task_admitted": ("waiting",), "task_dropped": ("waiting", "admitted")}


class Story:
    def __init__(self, record: Record) -> None:
        self.record, self.world, self.trace = record, record.world, record.trace
        self.end = float(self.trace.time[-1])
        self.team_colours = palette.team_colours(self.world)
        self.colours = [self.team_colours[robot.team] for robot in self.world.robots]
        self._times = [event["time"] for event in record.events]
        self.trips = list(self._trips())
        first_drops = {str(event.get("task")): event for event in reversed(record.events_of("task_dropped"))}
        told = (e for e in record.events if e["kind"] != "task_dropped" or first_drops[str(e.get("task"))] is e)
        self.captions = [caption for event in told if (caption := self._caption(event))]
        self.assesses_tasks = bool(record.events_of("task_admitted"))

    def step(self, time: float) -> int:
        return min(int(time / self.world.dt + 1e-6), len(self.trace.time) - 1)

    def poses(self, time: float) -> tuple[Array, Array, Array]:
        """True positions, headings and self-reports, between two control steps."""
        trace, step = self.trace, self.step(time)
        after, share = min(step + 1, len(trace.time) - 1), min(max(time / self.world.dt - step, 0), 1)
        turn = (trace.heading[after] - trace.heading[step] + np.pi) % (2 * np.pi) - np.pi
        position, reported = (a[step] + share * (a[after] - a[step]) for a in (trace.position, trace.reported))
        return position, trace.heading[step] + share * turn, reported

    def events_until(self, time: float) -> list[Event]:
        return self.record.events[: bisect_right(self._times, time + 1e-6)]

    def recent(self, time: float, seconds: float, kind: str) -> list[Event]:
        events = self.record.events[bisect_right(self._times, time - seconds) : bisect_right(self._times, time + 1e-6)]
        return [event for event in events if event["kind"] == kind]

    def tasks(self, time: float) -> list[TaskView]:
        views: dict[str, TaskView] = {}
        for event in self.events_until(time):
            name, state = str(event.get("task")), _TASK_STATES.get(event["kind"])
            if event["kind"] == "task_appeared":
                views[name] = TaskView(name, np.array(event["at"]), "waiting", event["time"])
            elif state and name in views and views[name].state in _FOLLOWS.get(event["kind"], _OPEN):
                views[name] = views[name]._replace(state=state, since=event["time"], robot=event.get("robot"))
        return list(views.values())

    def trips_shown(self, time: float, whole_run: bool) -> list[TripView]:
        """Those under way; in the picture of a whole run, all of them unless they would bury it."""
        if whole_run:
            return self.trips if len(self.trips) <= 3 else []
        return [trip for trip in self.trips if trip.left <= time < trip.returned]

    def _trips(self) -> Iterator[TripView]:
        regroups = self.record.events_of("regroup")
        for event in self.record.events_of("commitment"):
            name, left, deadline = event["robot"], event["time"], event.get("deadline")
            returned = next((e["time"] for e in regroups if e["robot"] == name and e["time"] >= left), math.inf)
            index = self.world.robot_index[name]
            plan = self.world.team(self.world.robots[index].team).plan
            yield TripView(index, left, returned, deadline, None if deadline is None else plan.at(deadline))

    def _caption(self, event: Event) -> Caption | None:
        kind, robot, task, met = event["kind"], event.get("robot"), event.get("task"), event.get("met")
        colour = palette.DANGER
        if kind == "commitment":
            deadline = event.get("deadline")
            text = f"{robot} leaves for {task}" + ("" if deadline is None else f", due back by {deadline:.1f} s")
            colour = palette.INK
        elif kind == "task_fulfilled":
            text, colour = f"{robot} fulfils {task}", palette.GOOD
        elif kind == "task_dropped":
            text, colour = f"no robot is spare for {task}", palette.MUTED
        elif kind == "task_given_up":
            text, colour = f"{robot} gives up {task}", palette.MUTED
        elif kind == "regroup":
            text = f"{robot} is back with its team" if met else f"{robot} is not back in time"
        elif kind == "coobservation":
            text = " and ".join(event["teams"]) + (" see each other" if met else " miss their meeting")
        elif kind == "trespass":
            text = f"{robot} enters a forbidden region"
        elif kind == "alarm":
            text = f"alarm ({event['alarm'].replace('_', ' ')}): {event['subject']}"
        elif kind == "exposed_gap":
            text = f"exposed gap: {robot}, since {event['since']:.1f} s"
        elif kind == "collision":
            text = "collision: " + " and ".join(event["robots"] + ["a wall"] * event["wall"])
        else:
            return None
        return Caption(event["time"], text, palette.GOOD if met else colour)
