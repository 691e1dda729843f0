"""A recording's tasks, trips, events and assignments, as the page's types. Robots and tasks become indices."""

from __future__ import annotations

import itertools
from collections import defaultdict

from coobs_bullet.interface.events import Event
from coobs_bullet.rendering.membership import find_regroup_point
from coobs_bullet.replay.recording import Recording
from coobs_bullet.replay.wording import describe_event, format_time

_BAD_KINDS = ("exposed_gap", "trespass", "collision")
_MARKS = {"alarm": "alarm", "task_appeared": "task", "task_fulfilled": "served", "task_expired": "expired"}
_ALPHA_DECIMALS = 3


class Story:
    """What happened in a recording."""

    def __init__(self, recording: Recording) -> None:
        """Sort the events by task."""
        self._recording = recording
        self._appearances = recording.list_events("task_appeared")
        self._task_index = {event["task"]: index for index, event in enumerate(self._appearances)}
        self._judged = {
            (event["kind"], event["task"]): event
            for event in recording.list_events("task_fulfilled", "task_expired", "task_unserved")
            if not event.get("declared")
        }

    def list_tasks(self) -> list[dict[str, object]]:
        """Return each task as a `Task`, with its fate."""
        return [self._describe_task(event) for event in self._appearances]

    def list_moments(self) -> list[dict[str, object]]:
        """Return each event that has a place on the timeline as a `Moment`."""
        alarm_numbers = itertools.count()
        return [
            {
                "time": event["time"],
                "mark": _choose_mark(event),
                "text": describe_event(event),
                "robots": self._list_robots(event),
                "task": self._find_task(event),
                "alarm": next(alarm_numbers) if event["kind"] == "alarm" else None,
            }
            for event in self._recording.events
            if event.get("declared") or event["kind"] not in ("task_unserved", "attack")
        ]

    def list_trips(self) -> list[list[dict[str, object]]]:
        """Return each robot's absences as `Trip`s. One from which it does not mean to return ends with its task."""
        recording = self._recording
        by_robot: dict[str, list[Event]] = defaultdict(list)
        for event in recording.list_events("commitment", "regroup", "rejoined", "task_given_up"):
            by_robot[event["robot"]].append(event)
        return [
            [
                self._describe_trip(robot, event, by_robot[name][number + 1 :])
                for number, event in enumerate(by_robot[name])
                if event["kind"] == "commitment"
            ]
            for robot, name in enumerate(recording.robots)
        ]

    def list_alphas(self) -> list[list[dict[str, object]]]:
        """Return, as an `Alpha`, each robot's own row of α at the last round that it declared in each step."""
        latest = {(event["robot"], event["time"]): event for event in self._recording.alphas}
        alphas: list[list[dict[str, object]]] = [[] for _ in self._recording.robots]
        for (name, time), event in latest.items():
            row = [round(value, _ALPHA_DECIMALS) for value in event["rows"][0]]
            alpha = {"time": time, "tasks": event["tasks"], "row": row, "settled": bool(event["settled"])}
            alphas[self._recording.robot_index[name]].append(alpha)
        return alphas

    def _describe_task(self, appeared: Event) -> dict[str, object]:
        name = appeared["task"]
        served = self._judged.get(("task_fulfilled", name))
        unserved = self._judged.get(("task_unserved", name), {})
        reason = unserved.get("reason", "The run stopped early, so no reason was worked out.")
        return {
            "name": name,
            "at": appeared["at"],
            "appeared": appeared["time"],
            "expires": appeared["expires"],
            "ended": self._find_end(name),
            "needs": appeared["needs"],
            "duration": appeared.get("duration", 0),
            "value": appeared.get("value", 1),
            "served": served is not None,
            "fate": reason if served is None else f"{served['robot']} served it at {format_time(served['time'])}.",
            "advice": unserved.get("advice"),
        }

    def _describe_trip(self, robot: int, commitment: Event, later: list[Event]) -> dict[str, object]:
        world = self._recording.world
        assert world is not None
        deadline = commitment.get("deadline")
        task = self._find_task(commitment)
        will_return = deadline is not None or commitment.get("keeps_gaps_secure")
        ends = [event["time"] for event in later if not (will_return and event["kind"] == "task_given_up")][:1]
        if not will_return and task is not None and (ended := self._find_end(commitment["task"])) is not None:
            ends.append(max(ended, commitment["time"]))
        regroup_at = None if deadline is None else find_regroup_point(world, self._recording.roster, robot, deadline)
        return {
            "start": commitment["time"],
            "end": min(ends, default=float(self._recording.times[-1]) + world.dt),
            "task": task,
            "deadline": deadline,
            "regroupAt": regroup_at,
        }

    def _find_end(self, task: str) -> float | None:
        event = self._judged.get(("task_fulfilled", task)) or self._judged.get(("task_expired", task))
        return None if event is None else event["time"]

    def _find_task(self, event: Event) -> int | None:
        name = event.get("task")
        return self._task_index.get(name) if isinstance(name, str) else None

    def _list_robots(self, event: Event) -> list[int]:
        index = self._recording.robot_index
        if "robot" in event:
            return [index[event["robot"]]]
        if event["kind"] == "alarm":
            return [index[name] for name in ([event["subject"]] if event["subject"] in index else event["involved"])]
        if event["kind"] != "coobservation":
            return [index[name] for name in event.get("robots", ())]
        if event["met"]:
            return sorted({index[name] for pair in event["robots"] for name in pair})
        roster = self._recording.roster
        return [robot for team in event["teams"] for robot in roster.list_members(team, event["time"])]


def _choose_mark(event: Event) -> str:
    if event.get("declared"):
        return "declared"
    if event["kind"] in _BAD_KINDS or event.get("met") is False:
        return "fault"
    return "kept" if event.get("met") else _MARKS.get(event["kind"], "declared")
