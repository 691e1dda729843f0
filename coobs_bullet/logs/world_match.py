"""Fitting a world and a log to each other, and saying where they differ."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cached_property

import numpy as np

from coobs_bullet.errors import CoobsError, suggest_names
from coobs_bullet.geometry.points import Array, compute_norms, make_readonly
from coobs_bullet.logs.cells import fold_name
from coobs_bullet.logs.log import RobotLog, Track
from coobs_bullet.referee.evidence import ROLL_CALL
from coobs_bullet.world.schema import WorldSpec
from coobs_bullet.world.world import World

_NEVER_S = -1e9  # the time of the one report of a robot that is not in the log
_LAST_NUMBER = re.compile(r"[-_ ]?0{0,9}(\d{1,9})$")


class _LoggedWorld(World):
    """A world whose robots start where a log has them."""

    def __init__(self, spec: WorldSpec, starts: Array) -> None:
        super().__init__(spec)
        self._starts = make_readonly(starts)

    @cached_property
    def starts(self) -> Array:
        return self._starts


def match_robots(log: RobotLog, world: World) -> RobotLog:
    """Return the log with the world's robots, in its order. Raise `CoobsError` if the log has another."""
    indices: list[int] = []
    for name in log.robots:
        index = _find_robot(name, world)
        if index is None:
            raise CoobsError(
                f"the log's robot {name!r} is not in the world {world.name!r}. {suggest_names(name, world.robot_index)}"
                f" To add it, give the world a team of one robot that is named {name!r}."
            )
        if index in indices:
            other, both = log.robots[indices.index(index)], world.robots[index].name
            raise CoobsError(f"the log's robots {other!r} and {name!r} both match the world's {both!r}. Rename one.")
        indices.append(index)
    tracks = dict(zip(indices, log.tracks, strict=True))
    notes = list(log.notes)
    pairs = [(name, world.robots[index].name) for name, index in zip(log.robots, indices, strict=True)]
    renamed = [f"{name} is {new}" for name, new in pairs if name != new]
    if renamed:
        notes.append(f"Robots have the world's names here: {', '.join(renamed)}.")
    for name, index in world.robot_index.items():
        if index not in tracks:
            tracks[index] = Track(np.array([_NEVER_S]), world.starts[index, None], np.zeros(1))
            notes.append(f"{name} is in the world, but has no reports. It was taken to be silent at its start.")
    renumbered = np.array(indices)
    observers = log.sightings.observers
    observers = np.where(observers < 0, observers, renumbered[np.maximum(observers, 0)])
    sightings = log.sightings._replace(observers=observers, subjects=renumbered[log.sightings.subjects])
    in_order = tuple(tracks[index] for index in range(len(tracks)))
    return RobotLog(tuple(world.robot_index), in_order, sightings, log.pans, tuple(notes))


def _find_robot(name: str, world: World) -> int | None:
    """Return the index of the robot that a log's name stands for.

    Whatever their case, `blue2` and `blue_2` stand for `blue-2`, and a team's name stands for its only robot.
    """
    if name in world.robot_index:
        return world.robot_index[name]
    aliases = {fold_name(team.name): team.robots[0].name for team in world.teams if len(team.robots) == 1}
    aliases |= {fold_name(robot.name): robot.name for robot in world.robots}
    found = aliases.get(fold_name(name)) or aliases.get(_LAST_NUMBER.sub(r"-\1", fold_name(name), count=1))
    return None if found is None else world.robot_index[found]


def drop_unknown_cameras(log: RobotLog, cameras: int) -> RobotLog:
    """Return the log without the sightings of any camera beyond the first so many."""
    observers = log.sightings.observers
    is_unknown = (observers < -cameras) & (observers != ROLL_CALL)
    if not is_unknown.any():
        return log
    note = f"Sightings by cameras that no world places were left out: {np.count_nonzero(is_unknown)}."
    return replace(log, sightings=log.sightings.select(~is_unknown), notes=(*log.notes, note))


def adapt_world(world: World, log: RobotLog, notes: list[str]) -> World:
    """Return the world with the log's starts and a horizon that covers it, and add to `notes` what that changes."""
    starts = np.array([track.positions[0] for track in log.tracks])
    calls = log.sightings.select(log.sightings.observers == ROLL_CALL)
    opening = calls.select(calls.times < world.dt / 2)
    starts[opening.subjects] = opening.places
    is_called = len(set(opening.subjects.tolist())) == len(log.robots)
    if not is_called:
        notes.append("The log opens with no roll call of every robot, so first reports were taken on trust.")
    if not np.any(calls.times > log.duration - world.dt / 2):
        notes.append("The log ends with no roll call, so after its last sighting a robot is judged on its own word.")
    moved = compute_norms(starts - world.starts)
    is_moved = moved.max() > world.spec.sensing.tolerance
    if is_moved:
        name = log.robots[moved.argmax()]
        notes.append(f"The log's starts were used, not the world's: {name} starts {moved.max():.2f} m from its slot.")

    spec = world.spec
    last_step = round(log.duration / world.dt)
    if last_step > world.steps:
        spec = spec.model_copy(update={"horizon": world.get_time(last_step)})
        notes.append(f"The log outlasts the world's {world.horizon:g} s, so no co-observation was due after that.")
    late = sum(world.get_step(coobservation.time) > last_step for coobservation in spec.coobservations)
    if late:
        notes.append(f"Co-observations that are due after the log's end were not checked: {late}.")
    return _LoggedWorld(spec, world.starts if is_called and not is_moved else starts)
