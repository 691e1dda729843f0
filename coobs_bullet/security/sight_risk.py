"""What a real sensor leaves of the guarantee in one world, and the false alarms that it will cost."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.security.sight_trials import SightTrials
from coobs_bullet.world.planned_sight import Slot
from coobs_bullet.world.schema import Coobservation
from coobs_bullet.world.sensor_model import SECONDS_PER_HOUR
from coobs_bullet.world.world import World

PLAN_SHARE = 0.6  # of the budget. The rest is for the detectors that test self-reports.
_ALARMS_AT_BUDGET = 100  # The trials last so long that a plan which used the whole budget would raise so many.
_MOST_DRAWS = 2e7
_FEWEST_TRIALS = 50


@dataclass(frozen=True)
class SightRisk:
    """The guarantee under a real sensor. Rates are of false alarms in a robot-hour.

    Attributes:
        depth: The least depth of trespass that it covers [m].
        miss_chance: A bound on the chance that so deep a trespass raises no alarm, in one run.
        budget: The rate that `sensing.false_alarms` allows.
        gap_rate: The expected rate of `unaccounted`, while every robot holds its slot.
        coobservation_rate: That of `missed_coobservation`.
        report_rate: The rate that the detectors of lies are set to stay under.
        robot_hours: The length of the trials from which the two expected rates come.
        worst: Where most of the expected alarms arise, in words, or None if there were none.
    """

    depth: float
    miss_chance: float
    budget: float
    gap_rate: float
    coobservation_rate: float
    report_rate: float
    robot_hours: float
    worst: str | None

    @property
    def plan_rate(self) -> float:
        """The expected rate of the false alarms that depend on the plan."""
        return self.gap_rate + self.coobservation_rate

    def list_problems(self) -> Iterator[str]:
        """Yield a sentence if the plan would raise more than its share of the budget."""
        if self.plan_rate > PLAN_SHARE * self.budget:
            yield (
                f"the sensor's misses would raise about {self.plan_rate:.3g} false alarms in a robot-hour, and "
                f"sensing.false_alarms leaves {PLAN_SHARE * self.budget:.3g} for them. "
                f"Most arise because {self.worst}. "
                "Plan again with this sensor, or raise sensing.depth or sensing.false_alarms."
            )


def estimate_sight_risk(world: World) -> SightRisk | None:
    """Return the risks of a world's sensor, or None if it is ideal. The trials have a fixed seed."""
    site = world.site
    sensor = site.sensor
    if sensor is None or site.confirmation is None:
        return None
    steps = [step for step in range(world.steps + 1) if sensor.looks_at(step)]
    subjects = {robot.name: SightTrials(world, Slot(robot.team, robot.rank), steps) for robot in world.robots}
    hours_per_run = len(world.robots) * world.horizon / SECONDS_PER_HOUR
    draws_per_run = len(steps) * sum(len(each.observers) + 1 for each in subjects.values())
    wanted = _ALARMS_AT_BUDGET / sensor.false_alarms / hours_per_run
    trials = max(math.ceil(min(wanted, _MOST_DRAWS / draws_per_run)), _FEWEST_TRIALS)

    random = np.random.default_rng(0)
    gap_alarms: dict[str, float] = {}  # in one run, by their cause
    is_kept: dict[Coobservation, Array] = {}
    for name, subject in subjects.items():
        results = subject.run(trials, random)
        time = world.get_time(steps[results.gap_alarms.argmax()])
        gap_alarms[f"{name} goes unconfirmed for too long before {time:.1f} s"] = float(results.gap_alarms.sum())
        for (coobservation, _), kept in results.kept.items():
            is_kept[coobservation] = kept & is_kept.get(coobservation, True)
    missed = {_describe_miss(coobservation): 1 - float(kept.mean()) for coobservation, kept in is_kept.items()}
    causes = gap_alarms | missed
    observers = len(world.robots) - 1 + len(site.cameras)
    return SightRisk(
        depth=site.depth,
        miss_chance=min(site.confirmation.risk * len(steps) * observers, 1.0),
        budget=sensor.false_alarms,
        gap_rate=sum(gap_alarms.values()) / hours_per_run,
        coobservation_rate=sum(missed.values()) / hours_per_run,
        report_rate=(1 - PLAN_SHARE) * sensor.false_alarms,
        robot_hours=trials * hours_per_run,
        worst=max(causes, key=lambda cause: causes[cause]) if any(causes.values()) else None,
    )


def _describe_miss(coobservation: Coobservation) -> str:
    return f"{' and '.join(coobservation.teams)} do not see enough of each other at {coobservation.time:g} s"
