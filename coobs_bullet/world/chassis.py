"""What a URDF says of a differential drive: wheels, forward direction, footprint, mass and looks."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
import trimesh

from coobs_bullet.errors import CoobsWarning, WorldError, choices
from coobs_bullet.geometry.points import Array
from coobs_bullet.world.looks import packed
from coobs_bullet.world.urdf import Link, Shape, Urdf

_DENSITY = 500.0  # kg/m³, for a robot with no mass: a half-empty box
_LIGHTEST_WHEEL = 0.03  # of the body; under a much heavier one, the solver lets a wheel slip
_TRIANGLES = 2500
_UP = np.array([0.0, 0.0, 1.0])


class Wheel(NamedTuple):
    link: Link
    parts: list[Link]
    centre: Array
    radius: float


def _solid(links: Sequence[Link]) -> list[Shape]:
    return [shape for link in links for shape in link.collisions or link.visuals]


def _points(shapes: Sequence[Shape]) -> Array:
    return np.concatenate([np.empty((0, 3)), *(shape.triangles.reshape(-1, 3) for shape in shapes)])


def _wheel(link: Link, links: list[Link]) -> Wheel:
    """A wheel with no shape at all is taken to reach down to the root's level, as it does from a `base_footprint`."""
    parts = [other for other in links if any(above is link for above in other.chain())]
    hub, points = link.pose[:3, 3], _points(_solid(parts))
    if not len(points):
        return Wheel(link, parts, hub, float(hub[2]))
    along = (points - hub) @ link.axis
    radius = np.linalg.norm(points - hub - along[:, None] * link.axis, axis=1).max()
    return Wheel(link, parts, hub + link.axis * (along.min() + along.max()) / 2, float(radius))


def _share_an_axle(first: Wheel, second: Wheel) -> bool:
    track = float(np.linalg.norm(between := first.centre - second.centre))
    is_in_line = all(abs(between @ wheel.link.axis) > 0.995 * track for wheel in (first, second))
    is_level = abs(between[2]) < 0.05 * track
    return is_in_line and is_level and abs(first.radius - second.radius) <= 0.05 * abs(first.radius)


def _drive_wheels(links: list[Link], named: Sequence[str], path: Path) -> tuple[Wheel, Wheel]:
    """Left and right. Casters swivel, are named so, or are smaller; an arm's joints do not reach the floor."""
    joints = {link.joint: link for link in links if link.turns}
    if named:
        for name in named:
            if name not in joints:
                raise WorldError(f"{path}: no joint that turns is called {name!r}. {choices(name, joints)}")
        if len(named) != 2 or not _share_an_axle(*(wheels := [_wheel(joints[name], links) for name in named])):
            raise WorldError(f"{path}: name two wheels of one size on one level axle, the left one first.")
        return wheels[0], wheels[1]
    level = [link for link in joints.values() if abs(link.axis[2]) < 0.1]
    swing_arms = {above.name for link in level for above in itertools.islice(link.chain(), 1, None)}
    unswivelled = (link for link in level if not any(up.turns and abs(up.axis[2]) > 0.7 for up in link.chain()))
    fixed = [link for link in unswivelled if link.name not in swing_arms]
    wheels = [_wheel(link, links) for link in fixed[:100] if "caster" not in (link.joint + link.name).lower()]
    floor = min((wheel.centre[2] - wheel.radius for wheel in wheels), default=0.0)
    wheels = [wheel for wheel in wheels if wheel.centre[2] - wheel.radius < floor + 0.02]
    pairs = [pair for pair in itertools.combinations(wheels, 2) if _share_an_axle(*pair)]
    largest = max((pair[0].radius for pair in pairs), default=0.0)
    pairs = [pair for pair in pairs if pair[0].radius >= largest - 0.25 * abs(largest)]
    if len(pairs) != 1:
        found = "several pairs of wheels could drive it" if pairs else "no two wheels share an axle"
        advice = f"If it is a differential drive, name them, as in {path.name}:LEFT_JOINT,RIGHT_JOINT."
        raise WorldError(f"{path}: {found}. {advice} Joints that turn: {', '.join(list(joints)[:30]) or 'none'}.")

    def leftness(wheel: Wheel) -> tuple[bool, bool, float, float]:
        """By name; or else forward is +x, or +y where the axle lies along x."""
        name = (wheel.link.joint + wheel.link.name).lower()
        return "left" in name, "right" not in name, round(wheel.centre[1], 3), -wheel.centre[0]

    left, right = sorted(pairs[0], key=leftness, reverse=True)
    return left, right


def model_keys(path: Path, named: Sequence[str]) -> dict[str, Any]:
    """The keys of a world's `models` entry, but its name. What had to be made up is told in one warning."""
    urdf = Urdf(path)
    left, right = _drive_wheels(urdf.links, named, path)
    origin, across, radius = (left.centre + right.centre) / 2, left.centre - right.centre, left.radius
    track = float(np.hypot(*across[:2]))
    if not (0.005 <= radius <= 1 and 0.02 <= track <= 3):
        size = f"wheels of radius {radius:.3g} m, {track:.3g} m apart"
        raise WorldError(f"{path}: it seems to have {size}. Give them a collision shape, in metres.")
    forward = np.cross(across, _UP) / track
    turn = np.array([forward, np.cross(_UP, forward), _UP])
    on_wheels = {link.name for link in (*left.parts, *right.parts)}
    body = [link for link in urdf.links if link.name not in on_wheels]

    def placed(shapes: Sequence[Shape]) -> list[Shape]:
        return [shape._replace(triangles=(shape.triangles - origin) @ turn.T) for shape in shapes]

    made_up = [f"meshes that are missing or unreadable ({', '.join(urdf.missing[:5])})"] * bool(urdf.missing)
    stand_ins = []
    if _points(_solid(body))[:, 2].max(initial=-np.inf) < origin[2] + 0.1 * radius:  # casters at most
        stand_ins.append(Shape(trimesh.creation.cylinder(track / 2, radius).triangles + (0, 0, radius), (1, 1, 1)))
    if not (_solid(left.parts) and _solid(right.parts)):
        disc = trimesh.creation.cylinder(radius, radius / 2).triangles[..., [1, 2, 0]]
        stand_ins += [Shape(disc + (0, side * track / 2, 0), (0.1, 0.1, 0.1)) for side in (1, -1)]
    if stand_ins or any(link.visuals and not link.collisions for link in urdf.links):
        made_up.append("missing collision shapes")
    points = _points(placed(_solid(urdf.links)) + stand_ins)
    footprint, height = shapely.multipoints(points[:, :2]).convex_hull, float(points[:, 2].max() + radius)
    if np.abs(points).max() > 5:
        raise WorldError(f"{path}: it is over 5 m across. Check the `scale` of its meshes: URDF is in metres.")
    mass, centre, inertia, is_guessed = _mass_of(body, origin, turn, footprint, height)
    if made_up := made_up + ["missing or impossible mass or inertia"] * is_guessed:
        warnings.warn(f"{path.name}: stand-ins are used for {'; '.join(made_up)}.", CoobsWarning, stacklevel=2)
    looks = placed([shape for link in urdf.links for shape in link.visuals or link.collisions]) + stand_ins
    return {
        "wheel_radius": round(radius, 5),
        "track": round(track, 5),
        "footprint": shapely.get_coordinates(footprint.simplify(5e-4))[:-1].round(4).tolist(),
        "height": round(height, 4),
        "mass": round(mass, 5),
        "centre_of_mass": centre.round(5).tolist(),
        "inertia": [float(f"{value:.5g}") for value in inertia.diagonal()],
        "wheel_mass": round(max(sum(link.mass for link in left.parts), _LIGHTEST_WHEEL * mass), 5),
        "torque": min((wheel.link.effort for wheel in (left, right) if wheel.link.effort > 0), default=None),
        "wheel_speed": min((wheel.link.velocity for wheel in (left, right) if wheel.link.velocity > 0), default=None),
        "looks": _looks(looks),
    }


def _mass_of(
    body: list[Link], origin: Array, turn: Array, footprint: Any, height: float
) -> tuple[float, Array, Array, bool]:
    """Mass, its centre, the inertia about that, and whether any of it is a guess: that of an even cylinder."""
    mass = sum(link.mass for link in body)
    area, centre, inertia = footprint.area, np.zeros(3), np.zeros((3, 3))
    largest = max(body, key=lambda link: np.ptp(_points(_solid([link])), axis=0).prod() if _solid([link]) else 0.0)
    if not largest.mass and mass < 0.06 * _DENSITY * area * height:  # only its small parts were weighed
        mass = 0.0
    if mass:
        middle = np.average([link.centre for link in body], axis=0, weights=[link.mass for link in body])
        for link in body:
            offset = link.centre - middle
            inertia += link.inertia + link.mass * (offset @ offset * np.eye(3) - np.outer(offset, offset))
        centre, inertia = turn @ (middle - origin), turn @ inertia @ turn.T
    has_inertia = mass > 0 and max(body, key=lambda link: link.mass).inertia.diagonal().min() > 0
    has_inertia &= inertia.diagonal().max() <= mass * (2 * area + height**2)  # more is a placeholder, such as 1
    if not has_inertia:
        mass, tipping = mass or _DENSITY * area * height, area / np.pi / 4 + height**2 / 12
        inertia = mass * np.diag([tipping, tipping, area / np.pi / 2])
    return float(mass), centre, inertia, not has_inertia


def _looks(shapes: list[Shape]) -> list[dict[str, Any]]:
    """An entry per colour. The shape that covers most of the floor becomes white, and so takes the team's colour."""
    main = max(shapes, key=lambda shape: np.ptp(shape.triangles.reshape(-1, 3), axis=0)[:2].prod())
    by_colour: dict[tuple[float, ...], list[Array]] = {}
    for shape in shapes:
        colour = (1.0, 1.0, 1.0) if shape is main else tuple(round(min(part, 0.94), 1) for part in shape.colour)
        by_colour.setdefault(colour, []).append(shape.triangles)
    most = max(_TRIANGLES // len(by_colour), 100)
    return [
        {"colour": list(colour), "triangles": packed(np.concatenate(parts), most)}
        for colour, parts in by_colour.items()
    ]
