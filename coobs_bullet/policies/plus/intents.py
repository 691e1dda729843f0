"""What robots tell each other under `coobs-plus`. Nothing that is lost or late can expose a gap."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from coobs_bullet.interface.briefing import Briefing

_REPEAT_S = 0.5  # On a perfect radio, what is known is repeated so often.
_TRUSTED_S = 1.5  # A claim that is not renewed for so long has lapsed.
_TAKEOVER_S = 1.5  # A robot takes a task from one that has left for it only if it is so much sooner.
_TIE_S = 0.15  # Of two robots whose times differ by less, the earlier name wins, so that both cannot give way.
_MOST_PATIENCE_S = 0.6
_PATIENCE_IN_STEPS = 2


class Claim(NamedTuple):
    """A robot's word that it will have done a task at a time [s]."""

    task: str
    finishes: float


class Intent(NamedTuple):
    """What one robot says of itself.

    Attributes:
        robot: Its name.
        time: When it said so [s].
        claims: The tasks that it means to serve.
        has_left: Whether it has left for the first of them.
        seen: When it was last seen [s].
        is_free: Whether it would escort a teammate.
        asks: The teammate that it wants as its escort, and the serial number of that request.
        escorts: The same for the request that it is following.
        done_with: The leaders and serial numbers of the requests that it is done with, or has refused.
    """

    robot: str
    time: float
    claims: tuple[Claim, ...] = ()
    has_left: bool = False
    seen: float = 0.0
    is_free: bool = False
    asks: tuple[str, int] | None = None
    escorts: tuple[str, int] | None = None
    done_with: tuple[tuple[str, int], ...] = ()


class IntentBoard:
    """The newest intent of each robot that one robot has heard of.

    Attributes:
        others: Those of the other robots, by name.
        patience: For how long a robot waits for a better claim before it leaves [s].
        has_changed: Whether another robot's claims or requests have changed. The reader resets it.
    """

    def __init__(self, briefing: Briefing) -> None:
        """Work out from the radio how often to repeat."""
        radio = briefing.radio
        self.others: dict[str, Intent] = {}
        self.patience = min(_PATIENCE_IN_STEPS * briefing.dt + radio.delay, _MOST_PATIENCE_S)
        self.has_changed = False
        self._own = Intent(briefing.robot.name, -math.inf)
        self._time = 0.0
        self._trusted_for = _TRUSTED_S + radio.delay * len(briefing.team.robots)
        self._all_hear_all = radio.graph == "complete" and radio.range is None and not (radio.loss or radio.wall_loss)
        self._repeat_rounds = max(round(_REPEAT_S / briefing.dt * radio.rounds * (1 - radio.loss) ** 2), 1)
        self._silent_rounds = 0
        self._has_news = False
        self._has_news_for_other_teams = False

    def set_time(self, time: float) -> None:
        """Take in the time of each step [s]."""
        self._time = time

    def publish(self, intent: Intent) -> None:
        """Replace the robot's own intent. It is sent if it says something new, or is due to be renewed."""
        if _summarise(intent) != _summarise(self._own) or intent.time >= self._own.time + _REPEAT_S:
            self._has_news_for_other_teams |= bool(intent.claims or self._own.claims)
            self._own = intent
            self._has_news = True

    def get_fresh(self, robot: str) -> Intent | None:
        """Return a robot's intent, unless it has lapsed."""
        intent = self.others.get(robot)
        return intent if intent is not None and self._is_fresh(intent) else None

    def find_times_to_beat(self, own_tasks: Iterable[str]) -> dict[str, float]:
        """Return, for each task that another robot claims, before when this robot would have to finish it [s].

        `own_tasks` are those that this robot has left for.
        """
        times: dict[str, float] = {}
        for intent in filter(self._is_fresh, self.others.values()):
            tie_break = -_TIE_S if intent.robot < self._own.robot else _TIE_S
            waited = 0.0 if intent.has_left else self._time - intent.time
            for place, (task, finishes) in enumerate(intent.claims):
                advantage = int(intent.has_left and place == 0) - int(task in own_tasks)
                times[task] = min(times.get(task, math.inf), finishes + waited + tie_break - advantage * _TAKEOVER_S)
        return times

    def talk(self, heard: Iterable[Intent]) -> tuple[Intent, ...]:
        """Do one round of the team's radio: take in what was heard, and return what to send."""
        self._silent_rounds += 1
        if self._merge(heard) and not self._all_hear_all:
            self._has_news = True
        is_repeat_due = not self._all_hear_all and self._silent_rounds >= self._repeat_rounds
        if not (self._has_news or is_repeat_due):
            return ()
        self._has_news = False
        self._silent_rounds = 0
        known = [self._own] if self._all_hear_all else [self._own, *self.others.values()]
        return tuple(filter(self._is_fresh, known))

    def broadcast(self, heard: Iterable[Intent], repeats: bool) -> Intent | None:
        """Do the same between teams, which tell each other only their own claims. A lossy radio `repeats` them."""
        self._merge(heard)
        is_due = self._has_news_for_other_teams or (repeats and bool(self._own.claims))
        self._has_news_for_other_teams = False
        return self._own if is_due else None

    def _merge(self, heard: Iterable[Intent]) -> bool:
        """Keep the newer intents, and return whether there were any."""
        has_newer = False
        for intent in heard:
            known = self.others.get(intent.robot)
            if intent.robot != self._own.robot and (known is None or intent.time > known.time):
                self.others[intent.robot] = intent
                self.has_changed |= _summarise(intent) != _summarise(known or Intent(intent.robot, 0.0))
                has_newer = True
        return has_newer

    def _is_fresh(self, intent: Intent) -> bool:
        return self._time - intent.time <= self._trusted_for


def _summarise(intent: Intent) -> tuple[object, ...]:
    """Return an intent without its times, which change at every review."""
    tasks = tuple(claim.task for claim in intent.claims)
    return tasks, intent.has_left, intent.is_free, intent.asks, intent.escorts, intent.done_with
