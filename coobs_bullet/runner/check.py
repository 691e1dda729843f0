"""`check_plan`: the analysis of a plan, and honest runs where the analysis is in doubt."""

from __future__ import annotations

from dataclasses import replace

from coobs_bullet.errors import CoobsError
from coobs_bullet.interface.events import Event
from coobs_bullet.runner.episode import Episode, Watcher
from coobs_bullet.runner.fleet import PolicyFactory
from coobs_bullet.security.analysis import PlanCheck, analyse_plan
from coobs_bullet.simulation.simulation import Simulation
from coobs_bullet.utils.progress import Progress, ignore_progress
from coobs_bullet.world.world import World

TRIAL_RUNS = 3


def check_plan(world: World, *, runs: int = TRIAL_RUNS, progress: Progress = ignore_progress) -> PlanCheck:
    """Check that a world's plan is secure, and that honest robots can drive it without an alarm.

    The analysis holds for bodies that keep to their slots. A warning says that they may not, and no formula says
    what happens then. So a plan that is secure but has warnings is run with the policy `coobs`, and refused if a run
    is not clean.

    Args:
        world: The world, from `load_world`.
        runs: How many such runs to make at most, with seeds from 0. With 0, only the analysis is done.
        progress: Told how far each run is.

    Returns:
        The verdict, with every leg, warning and problem.
    """
    if not (isinstance(runs, int) and runs >= 0):
        raise CoobsError(f"runs must be a whole number from 0 up, not {runs!r}.")
    check = analyse_plan(world)
    if not (check.secure and check.warnings):
        return check
    for seed in range(runs):
        watch = _stop_at_fault(progress, f"trying the plan with seed {seed}", world.steps)
        record = Episode(world, PolicyFactory("coobs"), seed).run_honestly(watch)
        for event in record.events:
            if fault := _describe_fault(event):
                problem = f"the honest run with seed {seed} is not clean: at {event['time']:g} s, {fault}."
                return replace(check, problems=(problem,))
    return check


def _stop_at_fault(progress: Progress, stage: str, steps: int) -> Watcher:
    advance = progress(stage, steps)
    read = 0

    def has_fault(simulation: Simulation) -> bool:
        nonlocal read
        advance()
        news = simulation.log.events[read:]
        read += len(news)
        return any(_describe_fault(event) for event in news)

    return has_fault


def _describe_fault(event: Event) -> str | None:
    """Return what went wrong, if the event is one that a clean run lacks."""
    kind = event["kind"]
    if kind == "alarm":
        return f"{event['subject']} {event['reason']}"
    if kind == "exposed_gap":
        return f"{event['robot']} has an exposed gap"
    if kind == "collision":
        return f"{event['robots'][0]} hits {'a wall' if event['wall'] else event['robots'][1]}"
    if kind == "regroup" and not event["met"]:
        return f"{event['robot']} misses its regroup"
    return None
