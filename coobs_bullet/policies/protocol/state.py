"""What a team agrees on, and how its anchor changes it. Robots are known by their rank.

Only the anchor writes the team's state, and a robot leaves only on a grant in it. So whatever the radio loses or
delays, no task is granted twice and someone always holds the plan.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from coobs_bullet.assignment.network import Edge, count_hops


class RobotStatus(NamedTuple):
    """What a robot says of itself.

    Attributes:
        version: It rises with each change, so that the newest copy wins.
        away: Whether the robot has left its team for a task.
        admitted: The tasks that it could serve securely, each with its distance [m].
        requested_task: The task for which it asks a grant.
        requested_early: Whether it asks before α has settled. Of two robots that ask, such a one loses.
        anchor_candidate_in: The number of the assignment round that gave it the trajectory task.
        released: The serial number of the latest grant that it is done with.
        silent: The neighbours that it has stopped hearing.
    """

    version: int = 0
    away: bool = False
    admitted: tuple[tuple[str, float], ...] = ()
    requested_task: str | None = None
    requested_early: bool = False
    anchor_candidate_in: int = 0
    released: int = 0
    silent: tuple[int, ...] = ()


class Grant(NamedTuple):
    """The anchor's word that it holds the plan while this robot serves this task."""

    robot: int
    task: str
    serial: int


class AssignmentRound(NamedTuple):
    """One assignment problem, which stored events call an agenda.

    Attributes:
        number: It tags the problem's messages, so that ADMM restarts whenever the problem changes.
        tasks: The online tasks to assign.
        edges: The radio links to use.
        may_hand_over: Whether another robot may take the trajectory task from the anchor.
    """

    number: int
    tasks: tuple[str, ...]
    edges: tuple[Edge, ...]
    may_hand_over: bool


class TeamState(NamedTuple):
    """The anchor's record of who does what.

    Attributes:
        version: It rises with each change, so that the newest copy wins.
        writer: The robot that wrote it. While that is not `anchor`, a handover is under way and both hold the plan.
        anchor: The robot that has the paper's trajectory task, and so follows the plan.
        slots: Each robot's slot.
        acknowledged: The version of each robot's status that the anchor has read.
        grants: The grants that are not yet done with.
        assignment: The problem that is being solved, if any.
    """

    version: int
    writer: int
    anchor: int
    slots: tuple[int, ...]
    acknowledged: tuple[int, ...]
    grants: tuple[Grant, ...] = ()
    assignment: AssignmentRound | None = None


def make_first_state(size: int) -> TeamState:
    """Return the state in which a team of `size` robots starts, with rank 0 as its anchor."""
    return TeamState(version=0, writer=0, anchor=0, slots=tuple(range(size)), acknowledged=(0,) * size)


def update_grants(state: TeamState, statuses: Sequence[RobotStatus], open_tasks: Collection[str]) -> TeamState:
    """Strike out the grants that are done with, and grant what spare robots ask for."""
    grants = [grant for grant in state.grants if statuses[grant.robot].released < grant.serial]
    for rank in sorted(range(len(statuses)), key=lambda rank: statuses[rank].requested_early):
        task = statuses[rank].requested_task
        if rank == state.anchor or statuses[rank].away or task is None or task not in open_tasks:
            continue
        if all(grant.robot != rank and grant.task != task for grant in grants):
            grants.append(Grant(rank, task, state.version))
    return state._replace(grants=tuple(grants))


def list_spare_robots(state: TeamState, statuses: Sequence[RobotStatus]) -> list[int]:
    """Return the robots that are with the team, and have neither the plan nor a grant."""
    busy = {state.anchor, *(grant.robot for grant in state.grants)}
    return [rank for rank, status in enumerate(statuses) if not status.away and rank not in busy]


def list_assignable_tasks(
    ranks: Collection[int], state: TeamState, statuses: Sequence[RobotStatus], open_tasks: Collection[str]
) -> list[str]:
    """Return the open tasks, not yet granted, that any of these robots has admitted."""
    admitted = {task for rank in ranks for task, _ in statuses[rank].admitted}
    admitted.difference_update(grant.task for grant in state.grants)
    return [task for task in open_tasks if task in admitted]


def list_working_links(links: Sequence[Edge], statuses: Sequence[RobotStatus], anchor: int) -> tuple[Edge, ...]:
    """Return the links that neither end has given up on, in the anchor's part of the graph."""
    alive = [(a, b) for a, b in links if b not in statuses[a].silent and a not in statuses[b].silent]
    reached = count_hops(anchor, alive)
    return tuple((a, b) for a, b in alive if a in reached)


def hand_over(state: TeamState, successor: int, task: str) -> TeamState:
    """Offer the anchor's role. The old anchor's grant for `task` takes effect once the successor writes the state."""
    slots = list(state.slots)
    slots[state.anchor], slots[successor] = slots[successor], slots[state.anchor]
    grants = (*state.grants, Grant(state.anchor, task, state.version))
    return state._replace(anchor=successor, slots=tuple(slots), grants=grants, assignment=None)


def list_nearest_tasks(rank: int, state: TeamState, statuses: Sequence[RobotStatus]) -> list[str]:
    """Return the tasks, not yet spoken for, to which this robot is the nearest of those that ask for nothing."""
    taken = {*(grant.task for grant in state.grants), *(status.requested_task for status in statuses)}
    offers = sorted(
        (distance, robot, task)
        for robot in list_spare_robots(state, statuses)
        for task, distance in statuses[robot].admitted
        if statuses[robot].requested_task is None and task not in taken
    )
    nearest: dict[str, int] = {}
    for _, robot, task in offers:
        nearest.setdefault(task, robot)
    return [task for task, robot in nearest.items() if robot == rank]
