"""`check_plan`: the analysis of a plan, and honest runs where the analysis is in doubt."""

from __future__ import annotations

from dataclasses import replace

from coobs_bullet.files.arguments import parse_count
from coobs_bullet.interface.events import Event
from coobs_bullet.runner.episode import Episode, StepCallback
from coobs_bullet.runner.event_reader import EventReader
from coobs_bullet.runner.fleet import PolicyFactory
from coobs_bullet.security.analysis import PlanCheck, analyse_plan
from coobs_bullet.simulation.simulation import Simulation
from coobs_bullet.utils.progress import Advance, Progress, ignore_progress
from coobs_bullet.world.loading import WorldLike, load_world
from coobs_bullet.world.world import World

TRIAL_RUNS = 3


def check_plan(world: WorldLike, *, runs: int = TRIAL_RUNS, progress: Progress = ignore_progress) -> PlanCheck:
    """Check that a world's plan is secure, and that honest robots can drive it without an alarm.

    The analysis holds for bodies that keep to their slots. A warning says that they may not, and no formula says
    what happens then. So a plan that is secure but has warnings is run with the policy `coobs`, and refused if a run
    is not clean. With a real sensor, it is refused if most runs are not. A world with disturbances or with measured
    margins is always run.

    Args:
        world: A `World`, a shipped world's name, the path of a world file, or a mapping with a world file's keys.
        runs: How many such runs to make at most, with seeds from 0. With 0, only the analysis is done.
        progress: Is called with the name and size of each stage, and returns what to call after each unit of it.

    Returns:
        The verdict, with every leg, warning and problem. Its `secure` says whether the plan passed.

    Raises:
        WorldError: The world cannot be read, or makes no sense.
        CoobsError: `runs` is not a whole number from 0 up.
    """
    runs = parse_count(runs, "runs", least=0)
    world = load_world(world)
    check = analyse_plan(world)
    is_measured = any(robot.handling.is_measured for robot in world.robots)
    if not (check.secure and (check.warnings or is_measured or world.spec.disturbances)):
        return check
    problems = []
    for seed in range(runs):
        problem = _try_plan(world, seed, progress)
        if problem is not None:
            problems.append(problem)
        # A real sensor has a budget of false alarms, so it takes faults in most runs to refuse a plan.
        if len(problems) > (0 if world.site.sensor is None else runs // 2):
            return replace(check, problems=tuple(problems))
    return check


def _try_plan(world: World, seed: int, progress: Progress) -> str | None:
    """Make one honest run, and return a sentence about its first fault if it has one."""
    has_fault = _make_fault_test(progress(f"trying the plan with seed {seed}", world.steps))
    for event in Episode(world, PolicyFactory("coobs"), seed).run_honestly(has_fault).events:
        fault = _describe_fault(event)
        if fault is not None:
            return f"the honest run with seed {seed} is not clean: at {event['time']:g} s, {fault}."
    return None


def _make_fault_test(advance: Advance) -> StepCallback:
    """Return a callback that reports each step, and stops the run at its first fault."""
    reader = EventReader()

    def has_fault(simulation: Simulation) -> bool:
        advance()
        return any(_describe_fault(event) for event in reader.read_new(simulation))

    return has_fault


def _describe_fault(event: Event) -> str | None:
    """Return what went wrong, if the event is one that a clean run lacks."""
    kind = event["kind"]
    if kind == "alarm":
        return f"{event['subject']} {event['reason']}"
    if kind == "exposed_gap":
        return f"{event['robot']} has an exposed gap"
    if kind == "collision":
        robot, *others = event["robots"]
        if others:
            return f"{robot} hits {others[0]}"
        return f"{robot} hits {'a wall' if event['wall'] else 'a person'}"
    if kind == "regroup" and not event["met"]:
        return f"{event['robot']} misses its regroup"
    return None
