"""Attempts to attack, and what came of them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from coobs_bullet.interface.record import Metrics
from coobs_bullet.referee.outcome import Verdict
from coobs_bullet.security.legs import Leg

FAILED = "failed"  # in place of an outcome, for an attempt that could not be run to its end


class Attempt(NamedTuple):
    """One attack to try.

    Attributes:
        attacker: The attacker's name.
        robots: The compromised robots, the leading one first.
        options: The attacker's options.
        seed: The seed of the run and of its honest twin.
    """

    attacker: str
    robots: tuple[str, ...]
    options: Mapping[str, object]
    seed: int


class FinishedTrial(NamedTuple):
    """An attempt that was run, and its verdict."""

    attempt: Attempt
    verdict: Verdict

    @property
    def outcome(self) -> str:
        """Whether the attack was deterred, aborted, detected or undetected."""
        return self.verdict.outcome

    @property
    def latency(self) -> float | None:
        """The time from the trespass to the alarm that detected it [s], or None."""
        return self.verdict.latency


class FailedTrial(NamedTuple):
    """An attempt that could not be run to its end, and why."""

    attempt: Attempt
    error: str

    @property
    def outcome(self) -> str:
        """Always `FAILED`."""
        return FAILED

    @property
    def latency(self) -> None:
        """Always None."""
        return None


Trial = FinishedTrial | FailedTrial


class HonestTwin(NamedTuple):
    """What a campaign reports of a twin: its metrics, and each robot's legs in the order of time."""

    metrics: Metrics
    legs: list[list[Leg]]


class Findings(NamedTuple):
    """A campaign's trials and, by seed, the twins that finished and the errors of those that did not."""

    trials: list[Trial]
    twins: dict[int, HonestTwin]
    twin_errors: dict[int, str]

    @property
    def failures(self) -> list[FailedTrial]:
        """The trials that could not be run to their end."""
        return [trial for trial in self.trials if isinstance(trial, FailedTrial)]

    @property
    def is_complete(self) -> bool:
        """Whether every twin and every attempt was run to its end."""
        return not (self.failures or self.twin_errors)
