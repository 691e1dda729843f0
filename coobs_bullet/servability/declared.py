"""The reasons that follow from what a policy declared about a task."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from coobs_bullet.interface.events import Event
from coobs_bullet.interface.observation import Task
from coobs_bullet.interface.record import Record
from coobs_bullet.servability.reasons import Reason
from coobs_bullet.world.radio_spec import Radio

_ASSIGNMENT_S = 1.0  # A robot that leaves within this time of admitting a task has preferred another to it.


class Declarations:
    """What the robots of one run said about each task."""

    def __init__(self, record: Record) -> None:
        """Sort the declared events by their task."""
        self._record = record
        self._by_task: dict[tuple[str, str], list[Event]] = defaultdict(list)
        self._commitments: dict[str, list[Event]] = defaultdict(list)  # by robot
        for event in record.events:
            if event.get("declared") and isinstance(event.get("task"), str):
                self._by_task[event["kind"], event["task"]].append(event)
                if event["kind"] == "commitment":
                    self._commitments[event["robot"]].append(event)

    @property
    def keeps_deadlines(self) -> bool:
        """Whether no robot left for a task without a regroup deadline, or its word that its gaps stay secure."""
        commitments = (event for events in self._commitments.values() for event in events)
        return all(event.get("deadline") is not None or event.get("keeps_gaps_secure") for event in commitments)

    def quote_policy(self, task: Task) -> Reason | None:
        """Return the policy's own last word on why it declined a task."""
        for event in reversed(self._by_task["task_declined", task.name]):
            if isinstance(event.get("reason"), str):
                return Reason("declined", f"{event['robot']} declined it at {event['time']:.1f} s: {event['reason']}")
        return None

    def explain_commitment(self, task: Task) -> Reason | None:
        """Return what became of the last robot that left for a task."""
        commitments = self._by_task["commitment", task.name]
        if not commitments:
            return None
        world = self._record.world
        robot, left = commitments[-1]["robot"], commitments[-1]["time"]
        ends = min(task.expires, world.horizon)
        turns = [each for each in self._by_task["task_given_up", task.name] if each["robot"] == robot]
        turns = [each for each in turns if each["time"] >= left]
        time = turns[-1]["time"] if turns else ends
        position = self._record.trace.position[world.get_step(time), world.robot_index[robot]]
        short = max(math.dist(position, task.at) - world.spec.task_radius, 0.0)
        where = f"{short:.2f} m short of it" if short else f"at it, but had not stayed for {task.duration:g} s"
        story = f"{robot} left at {left:.1f} s, and at {time:.1f} s it was {where}"
        if turns:
            why = turns[-1].get("why", "it could no longer do the task and regroup in time")
            reason = f"It was given up on the way: {story}. It turned back because {why}."
            return Reason("given_up", reason, short)
        if task.expires <= world.horizon:
            return Reason("expired_on_the_way", f"It expired on the way: {story}.", short)
        return Reason("out_of_time", f"The run was out of time: {story}.", advice="A longer `horizon` would allow it.")

    def explain_admission(self, task: Task) -> Reason | None:
        """Return why no robot left for a task that one had admitted."""
        admissions = self._by_task["task_admitted", task.name]
        if not admissions:
            return None
        robot, time = admissions[-1]["robot"], admissions[-1]["time"]
        story = f"{robot} admitted it at {time:.1f} s"
        world = self._record.world
        patience = _ASSIGNMENT_S if not self._by_task["task_dropped", task.name] else math.inf
        other = _find_next(self._commitments[robot], time, patience + 2 * world.spec.radio.delay)
        if other is not None:
            reason = f"There was no spare robot: {story}, but was sent to {other['task']} at {other['time']:.1f} s."
            team = world.robots[world.robot_index[robot]].team
            return Reason("no_spare_robot", reason, advice=f"Give the team {team} more `robots`.")
        if world.robots[world.robot_index[robot]].rank == 0 and task.needs:
            reason = f"There was no spare robot: {story}, but held the plan and could not hand it over in time."
            return Reason("no_spare_robot", reason, advice="Give its skills to a teammate too.")
        fault, key = _describe_radio(world.spec.radio)
        reason = f"It was lost to the radio: {story}, but got no grant while it could still go, {fault}."
        return Reason("radio", reason, advice=f"Try {key}.")


def _find_next(commitments: Sequence[Event], time: float, within: float) -> Event | None:
    return next((event for event in commitments if time <= event["time"] <= time + within), None)


def _describe_radio(radio: Radio) -> tuple[str, str]:
    """Return words for what slows a radio, and for the settings that would speed it up."""
    faults = {}
    if radio.loss:
        faults["a lower `radio.loss`"] = f"{radio.loss:.0%} of messages lost"
    if radio.delay:
        faults["a lower `radio.delay`"] = f"a delay of {radio.delay:g} s"
    if radio.range is not None:
        faults["a longer `radio.range`"] = f"a range of {radio.range:g} m"
    if not faults:
        faults["more `radio.rounds`"] = f"{radio.rounds} rounds in a control step"
    return f"with {' and '.join(faults.values())}", " or ".join(faults)
