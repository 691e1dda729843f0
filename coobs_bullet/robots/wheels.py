"""Which two joints of a URDF drive it, and whether it really is a differential drive."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coobs_bullet.errors import CoobsWarning, WorldError, suggest_names
from coobs_bullet.geometry.points import Array
from coobs_bullet.robots.urdf import Link, Urdf, gather_points, gather_solids

_MOST_WHEELS = 100
_FLOOR_GAP = 0.02  # metres above the floor within which a wheel counts as standing on it
_SIMILAR_SIZE = 0.75  # of the drive wheels' radius
_OFF_CENTRE = 0.25  # of a wheel's radius; a part that reaches further to one side of its joint is a leg or an arm
_SIDEWAYS_WORDS = ("mecanum", "omni", "planar_move", "holonomic")
_STEERING_WORDS = ("ackermann", "tricycle", "steering")
_REBUILT = "as a differential drive that turns on the spot"


class Wheel(NamedTuple):
    """A link that turns, and the links that turn with it. Lengths are metres, in the root's frame."""

    link: Link
    parts: list[Link]
    centre: Array
    radius: float
    is_round: bool

    @property
    def bottom(self) -> float:
        """The height of its lowest point."""
        return float(self.centre[2]) - self.radius


def find_drive_wheels(urdf: Urdf, named: Sequence[str], path: Path) -> tuple[Wheel, Wheel]:
    """Return the left and the right wheel, with a warning if the real robot moves in another way.

    Args:
        urdf: The robot.
        named: The joints that the user gave, left first, or nothing.
        path: The file, for messages.

    Raises:
        WorldError: No pair of wheels drives it; or it is steered or has several pairs, and no pair was named.
    """
    level = [link for link in urdf.links if link.turns and not link.has_stops and abs(link.axis[2]) < 0.1]
    swing_arms = {above.name for link in level for above in itertools.islice(link.chain(), 1, None)}
    ends = [link for link in level if link.name not in swing_arms][:_MOST_WHEELS]
    wheels = [wheel for link in ends if (wheel := _measure_wheel(link, urdf.links)).is_round]
    left, right = _take_named_pair(urdf, named, path) if named else _choose_pair(urdf, wheels, path)

    driving = {link.name for link in (*left.parts, *right.parts)}
    standing = [wheel for wheel in wheels if wheel.bottom < left.bottom + _FLOOR_GAP and not _is_called_caster(wheel)]
    steering = _find_steering(standing, left.radius)
    if steering and not named:
        raise WorldError(
            f"{steering[0].place}: this joint steers a wheel, so the robot is a car, and only differential drives are "
            f"simulated. To run it all the same, {_REBUILT}, name its wheels: "
            f"{path.name}:{left.link.joint},{right.link.joint}."
        )
    others = [wheel for wheel in standing if wheel.link.name not in driving and _find_swivel(wheel) is None]
    dragged = [wheel.link.joint for wheel in others if not _lie_in_line(wheel, left)]
    changes = []
    if steering:
        changes.append(f"Its steering ({', '.join(link.joint for link in steering)}) is left out.")
    elif word := _find_word(urdf.controllers, _STEERING_WORDS):
        changes.append(f"Its controller steers ({word}), and that is left out.")
    if dragged:
        changes.append(
            f"Its other wheels ({', '.join(dragged[:8])}) neither drive nor grip, so it does not skid-steer."
        )
    if word := _find_word([*urdf.controllers, left.link.name, left.link.joint], _SIDEWAYS_WORDS):
        changes.append(f"It cannot move sideways, though the file says {word!r}.")
    if changes:
        start = f"{path.name} will not move as the real robot does. It is rebuilt {_REBUILT}"
        message = f"{start}, on {left.link.joint} and {right.link.joint}. {' '.join(changes)}"
        warnings.warn(message, CoobsWarning, stacklevel=2)
    return left, right


def _measure_wheel(link: Link, links: list[Link]) -> Wheel:
    """Measure a wheel. One with no shape is taken to reach down to the root's level, as from a `base_footprint`."""
    parts = [other for other in links if any(above is link for above in other.chain())]
    hub = link.pose[:3, 3]
    offsets = gather_points(gather_solids(parts)) - hub
    if not len(offsets):
        return Wheel(link, parts, hub, float(hub[2]), is_round=True)
    along = offsets @ link.axis
    spokes = offsets - along[:, None] * link.axis
    radius = float(np.linalg.norm(spokes, axis=1).max())
    is_round = bool(np.linalg.norm(spokes.min(axis=0) + spokes.max(axis=0)) / 2 <= _OFF_CENTRE * radius)
    return Wheel(link, parts, hub + link.axis * (along.min() + along.max()) / 2, radius, is_round)


def _lie_in_line(first: Wheel, second: Wheel) -> bool:
    between = first.centre - second.centre
    return all(abs(between @ wheel.link.axis) > 0.995 * np.linalg.norm(between) for wheel in (first, second))


def _share_an_axle(first: Wheel, second: Wheel) -> bool:
    between = first.centre - second.centre
    is_level = abs(between[2]) < 0.05 * np.linalg.norm(between)
    return _lie_in_line(first, second) and is_level and abs(first.radius - second.radius) <= 0.05 * abs(first.radius)


def _is_called_caster(wheel: Wheel) -> bool:
    swivel = _find_swivel(wheel) or wheel.link
    return bool(_find_word([wheel.link.name, wheel.link.joint, swivel.name, swivel.joint], ("caster", "castor")))


def _find_word(names: Sequence[str], words: Sequence[str]) -> str | None:
    """Return the first of some words that is part of any name."""
    return next((word for word in words if any(word in name.lower() for name in names)), None)


def _find_swivel(wheel: Wheel) -> Link | None:
    """Return the nearest link above a wheel that turns about an upright axis."""
    return next((link for link in wheel.link.chain() if link.turns and abs(link.axis[2]) > 0.7), None)


def _find_steering(wheels: Sequence[Wheel], drive_radius: float) -> list[Link]:
    """Find the swivels that steer. A caster's swivel is free all round, and its wheel is small or trails behind it."""
    found = {}
    for wheel in wheels:
        if (swivel := _find_swivel(wheel)) is None:
            continue
        trail = abs((wheel.centre - swivel.pose[:3, 3]) @ np.cross(wheel.link.axis, swivel.axis))
        is_paired = sum(_find_swivel(other) is swivel for other in wheels) > 1
        cannot_trail = wheel.radius >= _SIMILAR_SIZE * drive_radius and (is_paired or trail < 0.1 * wheel.radius)
        if swivel.has_stops or swivel.is_driven or cannot_trail or _find_word([swivel.name, swivel.joint], ["steer"]):
            found[swivel.name] = swivel
    return list(found.values())


def _take_named_pair(urdf: Urdf, named: Sequence[str], path: Path) -> tuple[Wheel, Wheel]:
    joints = {link.joint: link for link in urdf.links if link.turns}
    for name in named:
        if name not in joints:
            raise WorldError(f"{path}: no joint that turns is called {name!r}. {suggest_names(name, joints)}")
    wheels = [_measure_wheel(joints[name], urdf.links) for name in named]
    if len(wheels) != 2 or not _share_an_axle(*wheels):
        raise WorldError(f"{path}: name two wheels of one size on one level axle, the left one first.")
    for wheel in wheels:
        if not wheel.is_round:
            raise WorldError(f"{wheel.link.place}: its shape is not centred on its axis, so it is no wheel.")
        if wheel.link.has_stops:
            cause = 'its limits stop it within one turn, so it is let turn freely. Give a wheel type="continuous".'
            warnings.warn(f"{wheel.link.place}: {cause}", CoobsWarning, stacklevel=2)
    return wheels[0], wheels[1]


def _choose_pair(urdf: Urdf, wheels: Sequence[Wheel], path: Path) -> tuple[Wheel, Wheel]:
    """Choose the largest pair on the floor. Casters swivel, are named so, or are smaller."""
    fixed = [wheel for wheel in wheels if _find_swivel(wheel) is None and not _is_called_caster(wheel)]
    floor = min((wheel.bottom for wheel in fixed), default=0.0)
    standing = [wheel for wheel in fixed if wheel.bottom < floor + _FLOOR_GAP]
    pairs = [pair for pair in itertools.combinations(standing, 2) if _share_an_axle(*pair)]
    largest = max((pair[0].radius for pair in pairs), default=0.0)
    pairs = [pair for pair in pairs if pair[0].radius >= largest - (1 - _SIMILAR_SIZE) * abs(largest)]
    if len(pairs) == 1:
        left, right = sorted(pairs[0], key=_rank_leftness, reverse=True)
        return left, right
    if pairs:
        cause = "several pairs of wheels could drive it, as on a skid-steered or mecanum base"
        fix = f"To run it {_REBUILT}, name one pair"
        joints = [wheel.link.joint for wheel in standing]
    else:
        cause = "no two wheels share an axle, of those that turn freely and do not swivel"
        fix = "If it is one, name its wheels"
        joints = [link.joint for link in urdf.links if link.turns]
    raise WorldError(
        f"{path}: {cause}. Only differential drives are simulated. {fix}, as in {path.name}:LEFT_JOINT,RIGHT_JOINT. "
        f"Joints that turn: {', '.join(joints[:30]) or 'none'}."
    )


def _rank_leftness(wheel: Wheel) -> tuple[bool, bool, float, float]:
    """Rank a wheel by its name; or else forward is +x, or +y where the axle lies along x."""
    name = (wheel.link.joint + wheel.link.name).lower()
    return "left" in name, "right" not in name, round(wheel.centre[1], 3), -wheel.centre[0]
