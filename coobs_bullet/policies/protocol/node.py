"""One robot's side of the team's radio protocol: gossip, the assignment, and the anchor's decisions."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from coobs_bullet.assignment.assigner import Assigner, AssignmentProblem
from coobs_bullet.assignment.network import build_network, count_hops
from coobs_bullet.assignment.weights import TRAJECTORY
from coobs_bullet.geometry.points import Array
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.events import Event
from coobs_bullet.interface.observation import Task
from coobs_bullet.interface.policy import Inbox
from coobs_bullet.policies.protocol import state as books
from coobs_bullet.policies.protocol.state import AssignmentRound, Grant, RobotStatus, TeamState

_SILENT_ROUNDS = 25  # beyond the round trip, after which a neighbour is dropped


class Message(NamedTuple):
    ledger: TeamState
    statuses: tuple[RobotStatus, ...]
    offer: Any  # the assigner's, for the agenda in `ledger`


class ProtocolNode:
    """Every robot relays, also while it is away, and all fall silent when there is nothing to settle.

    `weigh` gives the robot's weights for an agenda. `quiet_spell` says whether the plan point can be
    left empty for a moment, which a handover needs.
    """

    def __init__(
        self,
        briefing: Briefing,
        make_assigner: Callable[[AssignmentProblem], Assigner],
        weigh: Callable[[AssignmentRound], Array],
        quiet_spell: Callable[[], bool],
    ) -> None:
        self._make_assigner, self.weigh, self._quiet_spell = make_assigner, weigh, quiet_spell
        self._robots, self.rank = briefing.team.robots, briefing.robot.rank
        self._ranks = {robot.name: robot.rank for robot in self._robots}
        self._links = briefing.radio.edges(len(self._robots))
        self._latency = max(1, math.ceil(briefing.radio.delay * briefing.radio.rounds / briefing.dt))
        self.ledger = books.first_ledger(len(self._robots))
        self.statuses = [RobotStatus()] * len(self._robots)
        self.events: list[Event] = []
        self.assigner: Assigner | None = None
        self._problem: AssignmentProblem | None = None
        self._open: Mapping[str, Task] = {}
        self._clock = self._joined = self._number = self._admitted_at = 0
        self._settled_at = math.inf
        self._last_heard: dict[int, int] = {}
        self._has_news = self._is_busy = False

    @property
    def status(self) -> RobotStatus:
        return self.statuses[self.rank]

    @property
    def holds_plan(self) -> bool:
        return self.rank in (self.ledger.anchor, self.ledger.writer)

    @property
    def grant(self) -> Grant | None:
        """This robot's leave to go, once an anchor has acknowledged it."""
        for grant in self.ledger.grants:
            if grant.robot == self.rank and grant.serial > self.status.released and not self.holds_plan:
                return grant
        return None

    @property
    def round_trip(self) -> int:
        """The radio rounds in which a request reaches the anchor and its answer comes back."""
        return 2 * self._latency * count_hops(self.ledger.anchor, self._links).get(self.rank, 0)

    @property
    def rounds_since_admission(self) -> int:
        """Radio rounds since this robot last went from having no task admitted to having one."""
        return self._clock - self._admitted_at

    @property
    def has_settled(self) -> bool:
        return math.isfinite(self._settled_at)

    def say(self, **changes: Any) -> None:
        """Change this robot's status."""
        if (status := self.status._replace(**changes)) != self.status:
            if not self.status.admitted:
                self._admitted_at = self._clock
            self.statuses[self.rank] = status._replace(version=status.version + 1)
            self._has_news = True

    def notice(self, open_tasks: Mapping[str, Task]) -> None:
        self._has_news |= self._is_busy
        self._open = open_tasks

    def talk(self, inbox: Inbox) -> Message | None:
        self._clock += 1
        if not (inbox or self._has_news or self._is_busy):
            return None
        known = self.ledger.version
        heard = {self._ranks[name]: message for name, message in inbox.items()}
        self._merge(heard)
        if self._has_news and self.ledger.anchor == self.rank:
            self._preside()
        offer = self._assign(heard)
        if self._has_news:
            self._has_news, self._is_busy = False, self._has_business()
        someone_lags = any(message.ledger.version < self.ledger.version for message in heard.values())
        if self._is_busy or someone_lags or self.ledger.version > known:
            return Message(self.ledger, tuple(self.statuses), offer)
        return None

    def _merge(self, heard: Mapping[int, Message]) -> None:
        for rank, message in heard.items():
            self._last_heard[rank] = self._clock
            if message.ledger.version > self.ledger.version:
                self.ledger, self._has_news = message.ledger, True
            for other, status in enumerate(message.statuses):
                if status.version > self.statuses[other].version and other != self.rank:
                    self.statuses[other], self._has_news = status, True
        if self.status.silent:
            self.say(silent=tuple(rank for rank in self.status.silent if rank not in heard))

    def _has_business(self) -> bool:
        ledger, statuses = self.ledger, self.statuses
        return (
            ledger.agenda is not None
            or ledger.writer != ledger.anchor
            or any(status.version > read for status, read in zip(statuses, ledger.acknowledged, strict=True))
            or bool(books.wanted_by(books.spare_robots(ledger, statuses), ledger, statuses, self._open))
        )

    # The assignment

    def _assign(self, heard: Mapping[int, Message]) -> Any:
        agenda = self.ledger.agenda
        if self._number != (agenda.number if agenda else 0):
            self._take_up(agenda)
        if self.assigner is None or self._problem is None:
            return None
        offers = {
            rank: message.offer
            for rank, message in heard.items()
            if message.offer is not None and message.ledger.agenda == agenda
        }
        offer = self.assigner.talk(offers)
        if not self.has_settled:
            self._draw(self.assigner, self._problem)
            if self.assigner.settled:
                self._settle(self.assigner.alpha.argmax(axis=1).tolist(), self._problem)
            self._drop_silent(self._problem.network.neighbours(self.rank))
        return offer

    def _take_up(self, agenda: AssignmentRound | None) -> None:
        self._number, self._joined, self._settled_at = agenda.number if agenda else 0, self._clock, math.inf
        self.assigner = self._problem = None
        if agenda and any(self.rank in edge for edge in agenda.edges):
            network = build_network(agenda.edges)
            self._problem = AssignmentProblem(self.rank, self.ledger.anchor, network, agenda.tasks, self.weigh(agenda))
            self.assigner = self._make_assigner(self._problem)

    def _settle(self, columns: list[int], problem: AssignmentProblem) -> None:
        self._settled_at = self._clock
        own, *shadows = (problem.tasks[c - 1] if 0 < c <= len(problem.tasks) else None for c in columns)
        if own is not None:
            self.say(asks=own, hurried=False)
        elif columns[0] == TRAJECTORY and problem.rank != problem.anchor:
            self.say(would_anchor=self._number)
        self.events += [{"kind": "task_dropped", "task": task} for task in shadows if task is not None]

    def _drop_silent(self, neighbours: list[int]) -> None:
        since = self._clock - 2 * self._latency - _SILENT_ROUNDS
        if self._joined < since:
            silent = {rank for rank in neighbours if self._last_heard.get(rank, 0) < since}
            self.say(silent=tuple(sorted(silent.union(self.status.silent))))

    def _draw(self, assigner: Assigner, problem: AssignmentProblem) -> None:
        age = self._clock - self._joined
        if assigner.settled or age % (1 + age // 20) == 0:
            facts = {"agenda": self._number, "round": age, "tasks": problem.tasks, "settled": assigner.settled}
            self.events.append({"kind": "alpha", **facts, "rows": assigner.alpha.round(3)})

    # The anchor's part

    def _preside(self) -> None:
        old, statuses = self.ledger, self.statuses
        new = old._replace(version=old.version + 1, writer=self.rank, acknowledged=tuple(s.version for s in statuses))
        new = books.with_grants(new, statuses, self._open)
        links = books.working_links(self._links, statuses, self.rank)
        spare = [rank for rank in books.spare_robots(new, statuses) if any(rank in link for link in links)]
        own = books.wanted_by([self.rank], new, statuses, self._open)
        may_hand_over = (
            any(not self._open[task].needs <= self._robots[rank].skills for task in own for rank in spare)
            and self._quiet_spell()
        )
        heirs = [rank for rank in spare if new.agenda and statuses[rank].would_anchor == new.agenda.number]
        if may_hand_over and heirs and self.status.asks in own:
            new = books.handed_over(new, heirs[0], self.status.asks)
            self.events.append({"kind": "handover", "to": self._robots[heirs[0]].name})
        elif tasks := books.wanted_by([*spare, self.rank] if may_hand_over else spare, new, statuses, self._open):
            fresh = AssignmentRound(new.version, tuple(tasks), links, may_hand_over)
            new = new._replace(agenda=new.agenda if self._still_serves(new.agenda, fresh) else fresh)
        else:
            new = new._replace(agenda=None)
        if new._replace(version=old.version) != old:
            self.ledger = new

    def _still_serves(self, agenda: AssignmentRound | None, fresh: AssignmentRound) -> bool:
        """An agenda stands while the problem only shrinks, until its outcome has had time to come in."""
        if agenda is None or agenda.edges != fresh.edges or not set(fresh.tasks) <= set(agenda.tasks):
            return False
        wait = 2 * self._latency * build_network(agenda.edges).diameter + 5
        return self._clock <= self._settled_at + wait
