"""What a team agrees on, and how its anchor changes it. Robots are known by their rank.

Only the anchor writes the ledger, and a robot leaves only on a grant in it. So whatever the radio loses or
delays, no task is granted twice and someone always holds the plan.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from coobs_bullet.assignment.network import Edge, count_hops


class RobotStatus(NamedTuple):
    """What a robot says of itself."""

    version: int = 0
    away: bool = False
    admitted: tuple[tuple[str, float], ...] = ()  # the tasks that it could serve securely, and how far each is
    asks: str | None = None  # the task that it asks leave for
    hurried: bool = False  # it asks before α has settled; of two who ask, such a one loses
    would_anchor: int = 0  # the agenda in which it was assigned the trajectory task
    released: int = 0  # the latest grant that it is done with
    silent: tuple[int, ...] = ()  # neighbours that it has stopped hearing


class Grant(NamedTuple):
    """The anchor's acknowledgement: it holds the plan while this robot serves this task."""

    robot: int
    task: str
    serial: int


class AssignmentRound(NamedTuple):
    """One assignment problem. `number` tags its messages, so that ADMM restarts whenever it changes."""

    number: int
    tasks: tuple[str, ...]
    edges: tuple[Edge, ...]
    may_hand_over: bool


class TeamState(NamedTuple):
    """While `writer` is not `anchor`, a handover awaits its acknowledgement, and both hold the plan."""

    version: int
    writer: int
    anchor: int
    slots: tuple[int, ...]
    acknowledged: tuple[int, ...]  # the version of each robot's status that the anchor has read
    grants: tuple[Grant, ...] = ()
    agenda: AssignmentRound | None = None


def first_ledger(size: int) -> TeamState:
    return TeamState(0, 0, 0, tuple(range(size)), (0,) * size)


def with_grants(ledger: TeamState, statuses: Sequence[RobotStatus], open_tasks: Collection[str]) -> TeamState:
    """Strike out the grants that are done with, and grant what spare robots ask for."""
    grants = [grant for grant in ledger.grants if statuses[grant.robot].released < grant.serial]
    for rank, status in sorted(enumerate(statuses), key=lambda entry: entry[1].hurried):
        if rank == ledger.anchor or status.away or status.asks is None or status.asks not in open_tasks:
            continue
        if all(grant.robot != rank and grant.task != status.asks for grant in grants):
            grants.append(Grant(rank, status.asks, ledger.version))
    return ledger._replace(grants=tuple(grants))


def spare_robots(ledger: TeamState, statuses: Sequence[RobotStatus]) -> list[int]:
    busy = {ledger.anchor, *(grant.robot for grant in ledger.grants)}
    return [rank for rank, status in enumerate(statuses) if not status.away and rank not in busy]


def wanted_by(
    ranks: Collection[int], ledger: TeamState, statuses: Sequence[RobotStatus], open_tasks: Collection[str]
) -> list[str]:
    """The open tasks, not yet granted, that any of these robots has admitted."""
    admitted = {task for rank in ranks for task, _ in statuses[rank].admitted}
    admitted.difference_update(grant.task for grant in ledger.grants)
    return [task for task in open_tasks if task in admitted]


def working_links(links: Sequence[Edge], statuses: Sequence[RobotStatus], anchor: int) -> tuple[Edge, ...]:
    """The links that neither end has given up on, in the anchor's part of the graph."""
    alive = [(a, b) for a, b in links if b not in statuses[a].silent and a not in statuses[b].silent]
    reached = count_hops(anchor, alive)
    return tuple(link for link in alive if link[0] in reached)


def handed_over(ledger: TeamState, heir: int, task: str) -> TeamState:
    """Offer the anchor's role. The old anchor's grant takes effect once the heir has written the ledger."""
    slots = list(ledger.slots)
    slots[ledger.anchor], slots[heir] = slots[heir], slots[ledger.anchor]
    grants = (*ledger.grants, Grant(ledger.anchor, task, ledger.version))
    return ledger._replace(anchor=heir, slots=tuple(slots), grants=grants, agenda=None)


def nearest_tasks(rank: int, ledger: TeamState, statuses: Sequence[RobotStatus]) -> list[str]:
    """The tasks, not yet spoken for, to which this robot is the nearest of those that ask for nothing."""
    taken = {*(grant.task for grant in ledger.grants), *(status.asks for status in statuses)}
    offers = sorted(
        (distance, other, task)
        for other in spare_robots(ledger, statuses)
        for task, distance in statuses[other].admitted
        if statuses[other].asks is None and task not in taken
    )
    nearest = {task: other for _, other, task in reversed(offers)}
    return [task for _, other, task in offers if other == rank == nearest[task]]
