"""A URDF's wheels, casters and steering joints, and the pair that drives a differential drive."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coobs_bullet.errors import CoobsWarning, WorldError, suggest_names
from coobs_bullet.geometry.points import Array
from coobs_bullet.robots.links import Link, gather_points, gather_solids
from coobs_bullet.robots.urdf import Urdf

_Z = 2  # The index of the upward coordinate.
_MOST_WHEELS = 100  # Every pair is tested, so more would be slow.
_WHEELS_SHOWN = 8  # In a message.
_JOINTS_SHOWN = 30
_FLOOR_GAP_M = 0.02  # A wheel this near the floor counts as standing on it.
_LEVEL_AXIS = 0.1  # A unit axis with less height than this is level.
_UPRIGHT_AXIS = 0.7  # One with more is upright.
_IN_LINE_COSINE = 0.995  # Between a wheel's axis and the line to another wheel: about 6°.
_AXLE_SLOPE = 0.05  # The most that an axle may rise, for its length.
_SAME_SIZE = 0.05  # Of the radius: the most by which two wheels on one axle may differ.
_SIMILAR_SIZE = 0.75  # Of the drive wheels' radius. A smaller wheel is taken for a caster.
_LEAST_TRAIL = 0.1  # Of a wheel's radius. A caster runs further than this behind its swivel.
_OFF_CENTRE = 0.25  # Of a wheel's radius. A part that reaches further to one side of its joint is a leg or an arm.
_FEWEST_ROLLERS = 4  # On one wheel.
CASTER_WORDS = ("caster", "castor")
SIDEWAYS_WORDS = ("mecanum", "omni", "planar_move", "holonomic", "force_based_move")
_STEERING_WORDS = ("ackermann", "tricycle", "steering")
_REBUILT = "as a differential drive that turns on the spot"


class Wheel(NamedTuple):
    """A link that turns about a level axis.

    Attributes:
        link: The link.
        parts: The links that turn with it, itself included.
        centre: The middle of their shapes on its axis, in the root's frame [m].
        radius: How far they reach from the axis [m].
        is_round: Whether they reach about as far on all sides.
    """

    link: Link
    parts: list[Link]
    centre: Array
    radius: float
    is_round: bool

    @property
    def bottom(self) -> float:
        """The height of its lowest point [m]."""
        return float(self.centre[_Z]) - self.radius


def find_drive_wheels(
    urdf: Urdf, named: Sequence[str], path: Path, is_named_by_file: bool = False
) -> tuple[Wheel, Wheel]:
    """Return the left and the right wheel, with a warning if the real robot moves in another way.

    Args:
        urdf: The robot.
        named: The joints that the user gave, left first, or nothing.
        path: The file, for messages.
        is_named_by_file: Whether the names are from its drive block, and not from the user.

    Raises:
        WorldError: No pair of wheels drives it; or it is steered or has several pairs, and no pair was named.
    """
    wheels = _find_wheels(urdf.links)
    left, right = _take_named_pair(urdf, named, path) if named else _choose_pair(urdf, wheels, path)
    sliding = {part.name for wheel in find_standing_wheels(urdf.links) if is_omni_wheel(wheel) for part in wheel.parts}
    standing = [wheel for wheel in wheels if wheel.bottom < left.bottom + _FLOOR_GAP_M and not _is_called_caster(wheel)]
    standing = [wheel for wheel in standing if wheel.link.name not in sliding or find_swivel(wheel)]
    steering = find_steering(standing, left.radius)
    if steering and not named:
        raise WorldError(
            f"{steering[0].place}: this joint steers a wheel, so the robot is a car. "
            f"To run it all the same, {_REBUILT}, name its wheels: "
            f"{path.name}:{left.link.joint},{right.link.joint}."
        )
    changes = _describe_changes(urdf, left, right, standing, steering)
    like = [wheel for wheel in wheels if wheel.radius >= _SIMILAR_SIZE * left.radius and not _is_called_caster(wheel)]
    others = [wheel for wheel in like if wheel.link is not left.link and not is_in_line(wheel, left)]
    if named and not is_named_by_file and (steering or find_pairs([w for w in others if find_swivel(w) is None])):
        changes.append("It will pivot on that one axle. Drop the wheel names to simulate its own drive.")
    if changes:
        start = f"{path.name} will not move as the real robot does. It is rebuilt {_REBUILT}"
        message = f"{start}, on {left.link.joint} and {right.link.joint}. {' '.join(changes)}"
        warnings.warn(message, CoobsWarning, stacklevel=2)
    return left, right


def find_standing_wheels(links: list[Link]) -> list[Wheel]:
    """Find the wheels on the floor that are not named as casters. A wheel's rollers count as parts of it."""
    carriers = {above.name for link in links if link.turns for above in link.walk_to_root() if above is not link}
    carrying = [link for link in _find_rolling_links(links) if link.name in carriers]
    hubs = [_measure_wheel(link, links) for link in carrying[:_MOST_WHEELS]]
    hubs = [hub for hub in hubs if hub.is_round and has_rollers(hub.link, hub.parts)]
    on_hubs = {part.name for hub in hubs for part in hub.parts}
    wheels = hubs + _find_wheels([link for link in links if link.name not in on_hubs])
    wheels = [_centre_on_tread(wheel) for wheel in wheels if not _is_called_caster(wheel)]
    floor = min((wheel.bottom for wheel in keep_large(wheels)), default=0.0)
    return [wheel for wheel in wheels if wheel.bottom < floor + _FLOOR_GAP_M]


def _centre_on_tread(wheel: Wheel) -> Wheel:
    """Move a wheel's centre along its axis to the middle of its tread, whatever shafts and gears turn with it."""
    axis = wheel.link.axis
    offsets = gather_points(gather_solids(wheel.parts)) - wheel.centre
    along = (offsets @ axis)[np.linalg.norm(np.cross(offsets, axis), axis=1) >= _SIMILAR_SIZE * wheel.radius]
    return wheel._replace(centre=wheel.centre + axis * (along.min() + along.max()) / 2) if len(along) else wheel


def is_omni_wheel(wheel: Wheel) -> bool:
    """Say whether a wheel slides sideways, by its rollers or by its name."""
    names = [wheel.link.name, wheel.link.joint, *wheel.link.meshes]
    return has_rollers(wheel.link, wheel.parts) or bool(find_word(names, SIDEWAYS_WORDS))


def has_rollers(hub: Link, parts: Sequence[Link]) -> bool:
    """Say whether a wheel's parts include rollers, which turn about other axes than its own."""
    rollers = [part for part in parts if part.turns and abs(part.axis @ hub.axis) < _IN_LINE_COSINE]
    return len(rollers) >= _FEWEST_ROLLERS


def keep_large(wheels: Sequence[Wheel]) -> list[Wheel]:
    """Return the wheels that are about as large as the largest pair, or as the largest wheel if there is no pair."""
    sized = [left for left, _ in find_pairs(wheels)] or wheels
    largest = max((wheel.radius for wheel in sized), default=0.0)
    return [wheel for wheel in wheels if wheel.radius >= largest - (1 - _SIMILAR_SIZE) * abs(largest)]


def find_pairs(wheels: Sequence[Wheel]) -> list[tuple[Wheel, Wheel]]:
    """Find the like wheels that share an axle, the left one first."""
    pairs = [pair for pair in itertools.combinations(wheels, 2) if _has_same_axle(*pair)]
    return [(b, a) if _rank_leftness(b) > _rank_leftness(a) else (a, b) for a, b in pairs]


def _find_rolling_links(links: Sequence[Link]) -> list[Link]:
    """Find the links that turn freely about a level axis."""
    return [link for link in links if link.turns and not link.has_stops and abs(link.axis[_Z]) < _LEVEL_AXIS]


def _find_wheels(links: list[Link]) -> list[Wheel]:
    """Find the round links that turn freely about a level axis, and carry no other link that does."""
    level = _find_rolling_links(links)
    swing_arms = {above.name for link in level for above in link.walk_to_root() if above is not link}
    ends = [link for link in level if link.name not in swing_arms]
    wheels = [_measure_wheel(link, links) for link in ends[:_MOST_WHEELS]]
    return [wheel for wheel in wheels if wheel.is_round]


def _describe_changes(
    urdf: Urdf, left: Wheel, right: Wheel, standing: Sequence[Wheel], steering: Sequence[Link]
) -> list[str]:
    """Return a sentence for each way in which the rebuilt robot will move otherwise than the real one."""
    changes = []
    steering_word = find_word(urdf.controllers, _STEERING_WORDS)
    if steering:
        changes.append(f"Its steering ({', '.join(link.joint for link in steering)}) is left out.")
    elif steering_word:
        changes.append(f"Its controller steers ({steering_word}), and that is left out.")

    driving = {link.name for link in (*left.parts, *right.parts)}
    others = [wheel for wheel in standing if wheel.link.name not in driving and find_swivel(wheel) is None]
    dragged = [wheel.link.joint for wheel in others if not is_in_line(wheel, left)]
    if dragged:
        names = ", ".join(dragged[:_WHEELS_SHOWN])
        changes.append(f"Its other wheels ({names}) neither drive nor grip, so it does not skid-steer.")

    sideways_word = find_word([*urdf.controllers, left.link.name, left.link.joint], SIDEWAYS_WORDS)
    if sideways_word:
        changes.append(f"It cannot move sideways, though the file says {sideways_word!r}.")
    return changes


def _measure_wheel(link: Link, links: list[Link]) -> Wheel:
    """Measure a wheel. One with no shape is taken to reach down to the root's level, as from a `base_footprint`."""
    parts = [other for other in links if any(above is link for above in other.walk_to_root())]
    hub = link.pose[:3, 3]
    offsets = gather_points(gather_solids(parts)) - hub
    if not len(offsets):
        return Wheel(link, parts, hub, float(hub[_Z]), is_round=True)
    along = offsets @ link.axis
    spokes = offsets - along[:, None] * link.axis
    radius = float(np.linalg.norm(spokes, axis=1).max())
    is_round = bool(np.linalg.norm(spokes.min(axis=0) + spokes.max(axis=0)) / 2 <= _OFF_CENTRE * radius)
    return Wheel(link, parts, hub + link.axis * (along.min() + along.max()) / 2, radius, is_round)


def is_in_line(first: Wheel, second: Wheel) -> bool:
    """Say whether two wheels turn about one line."""
    between = first.centre - second.centre
    return all(abs(between @ wheel.link.axis) > _IN_LINE_COSINE * np.linalg.norm(between) for wheel in (first, second))


def _has_same_axle(first: Wheel, second: Wheel) -> bool:
    between = first.centre - second.centre
    is_level = abs(between[_Z]) < _AXLE_SLOPE * np.linalg.norm(between)
    is_same_size = abs(first.radius - second.radius) <= _SAME_SIZE * abs(first.radius)
    return is_in_line(first, second) and is_level and is_same_size


def _is_called_caster(wheel: Wheel) -> bool:
    swivel = find_swivel(wheel) or wheel.link
    return bool(find_word([wheel.link.name, wheel.link.joint, swivel.name, swivel.joint], CASTER_WORDS))


def find_word(names: Sequence[str], words: Sequence[str]) -> str | None:
    """Return the first of some words that is part of any name."""
    return next((word for word in words if any(word in name.lower() for name in names)), None)


def find_swivel(wheel: Wheel) -> Link | None:
    """Return the nearest link above a wheel that turns about an upright axis."""
    return next((link for link in wheel.link.walk_to_root() if link.turns and abs(link.axis[_Z]) > _UPRIGHT_AXIS), None)


def find_steering(wheels: Sequence[Wheel], drive_radius: float) -> list[Link]:
    """Find the swivels that steer. A caster's swivel is free all round, and its wheel is small or trails behind it."""
    found = {}
    for wheel in wheels:
        swivel = find_swivel(wheel)
        if swivel is None:
            continue
        trail = abs((wheel.centre - swivel.pose[:3, 3]) @ np.cross(wheel.link.axis, swivel.axis))
        is_paired = sum(find_swivel(other) is swivel for other in wheels) > 1
        cannot_trail = wheel.radius >= _SIMILAR_SIZE * drive_radius and (
            is_paired or trail < _LEAST_TRAIL * wheel.radius
        )
        if swivel.has_stops or swivel.is_driven or cannot_trail or find_word([swivel.name, swivel.joint], ["steer"]):
            found[swivel.name] = swivel
    return list(found.values())


def _take_named_pair(urdf: Urdf, named: Sequence[str], path: Path) -> tuple[Wheel, Wheel]:
    joints = {link.joint: link for link in urdf.links if link.turns}
    for name in named:
        if name not in joints:
            raise WorldError(f"{path}: no joint that turns is called {name!r}. {suggest_names(name, joints)}")
    wheels = [_measure_wheel(joints[name], urdf.links) for name in named]
    if len(wheels) != 2 or not _has_same_axle(*wheels):
        raise WorldError(f"{path}: name two wheels of one size on one level axle, the left one first.")
    for wheel in wheels:
        if not wheel.is_round:
            raise WorldError(f"{wheel.link.place}: its shape is not centred on its axis, so it is no wheel.")
        if wheel.link.has_stops:
            cause = 'its limits stop it within one turn, so it is let turn freely. Give a wheel type="continuous".'
            warnings.warn(f"{wheel.link.place}: {cause}", CoobsWarning, stacklevel=2)
    left, right = wheels
    return left, right


def _choose_pair(urdf: Urdf, wheels: Sequence[Wheel], path: Path) -> tuple[Wheel, Wheel]:
    """Choose the largest pair on the floor. Casters swivel, are named so, or are smaller."""
    fixed = [wheel for wheel in wheels if find_swivel(wheel) is None and not _is_called_caster(wheel)]
    floor = min((wheel.bottom for wheel in fixed), default=0.0)
    standing = [wheel for wheel in fixed if wheel.bottom < floor + _FLOOR_GAP_M]
    pairs = [pair for pair in itertools.combinations(standing, 2) if _has_same_axle(*pair)]
    largest = max((first.radius for first, _ in pairs), default=0.0)
    smallest = largest - (1 - _SIMILAR_SIZE) * abs(largest)
    pairs = [(first, second) for first, second in pairs if first.radius >= smallest]
    if len(pairs) == 1:
        left, right = sorted(pairs[0], key=_rank_leftness, reverse=True)
        return left, right
    if pairs:
        cause = "several pairs of wheels could drive it, as on a skid-steered or mecanum base"
        fix = f"To run it {_REBUILT}, name one pair"
        joints = [wheel.link.joint for wheel in standing]
    else:
        cause = "no two wheels share an axle, of those that turn freely and do not swivel"
        fix = "Legs and tracks are not simulated. If it is a differential drive, name its wheels"
        joints = [link.joint for link in urdf.links if link.turns]
    raise WorldError(
        f"{path}: {cause}. {fix}, as in {path.name}:LEFT_JOINT,RIGHT_JOINT. "
        f"Joints that turn: {', '.join(joints[:_JOINTS_SHOWN]) or 'none'}."
    )


def _rank_leftness(wheel: Wheel) -> tuple[bool, bool, float, float]:
    """Rank a wheel by its name; or else forward is +x, or +y where the axle lies along x."""
    name = (wheel.link.joint + wheel.link.name).lower()
    x, y, _ = wheel.centre
    return "left" in name, "right" not in name, round(y, 3), -x  # To a millimetre, so that rounding cannot decide.
